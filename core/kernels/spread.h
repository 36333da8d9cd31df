#ifndef RETRODP_CORE_KERNELS_SPREAD_H_
#define RETRODP_CORE_KERNELS_SPREAD_H_

#include <cstddef>
#include <vector>

#include "core/data/table.h"
#include "core/kernels/kernel.h"

// How widely a cluster's rows can be expected to spread, for default priors.
// In many dimensions the data's total spread is no guide: a prior that is off
// by a factor charges each cluster for it once a column, and clusters merge.
namespace retrodp {

// A bounded number of rows from all over a table, standardised, row by row.
// The same table always gives the same sample.
struct RowSample {
  RowSample(const Table& table, const std::vector<Variable>& variables);

  const double* row(size_t i) const { return values.data() + i * columns; }

  size_t rows;
  size_t columns;
  std::vector<double> values;  // NaN is a missing cell.
};

// The covariance within the cells of a k-means partition of a sample. The
// number of cells depends on the number of rows alone, so it prejudges no
// number of clusters. With no rows, it is the identity.
class CellSpread {
 public:
  explicit CellSpread(RowSample sample);

  // Positive, also for tied or constant columns.
  const std::vector<double>& variances() const { return variances_; }
  // A packed lower triangle. Positive definite, also with fewer rows than
  // columns or with collinear columns.
  std::vector<double> Covariance() const;

 private:
  RowSample residuals_;  // About the cells' means, and 0 where missing.
  double freedom_ = 0;   // Rows less cells.
  std::vector<double> variances_;
};

}  // namespace retrodp

#endif  // RETRODP_CORE_KERNELS_SPREAD_H_
