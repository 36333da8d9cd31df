#ifndef RETRODP_CORE_KERNELS_COLUMNS_H_
#define RETRODP_CORE_KERNELS_COLUMNS_H_

#include <cstddef>
#include <string>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "absl/types/span.h"
#include "core/data/rows.h"
#include "core/kernels/factory.h"
#include "core/kernels/kernel.h"

// What the kernels of several columns share.
namespace retrodp {

// An element's name as R's posterior writes it, mu[2] or sigma[1,2], from
// indices that count from 0.
std::string ElementName(const char* name, size_t i);
std::string ElementName(const char* name, size_t i, size_t j);
// The bare name if there is one column, and otherwise the element's.
std::string ColumnName(const char* name, size_t column, size_t columns);

// Appends a key of the prior as one hyperparameter for each column, in the
// kernel's units. A location's default is the column's mean.
void ReadLocationKeys(PriorReader& prior, const char* name,
                      const std::vector<Variable>& variables,
                      std::vector<Hyperparameter>& keys);
// `power` is that of the data's unit: 0 for a pure number, 2 for a variance.
// `defaults` are in the kernel's units.
void ReadPositiveKeys(PriorReader& prior, const char* name,
                      std::vector<double> defaults,
                      const std::vector<Variable>& variables, int power,
                      std::vector<Hyperparameter>& keys);

// Refuses more columns than a kernel with a matrix in each cluster can carry.
absl::Status CheckCorrelatedColumns(size_t columns, const char* advice);

// Some rows of one cluster, as the columns of a design matrix.
struct Design {
  // Column 0 is ones, and column 1 + c the c-th chosen feature. Padding is
  // zero.
  double* values = nullptr;
  size_t stride = 0;
  size_t count = 0;

  double* column(size_t c) const { return values + c * stride; }
};

// Adds to each cluster's statistics the lower triangle of X'X, where X is the
// design matrix of its rows in `features`. `adjust(cluster, design)` may first
// rewrite the features.
void AccumulateGrams(const Rows& rows, const Label* labels, size_t clusters,
                     absl::Span<const size_t> features,
                     absl::FunctionRef<void(size_t, const Design&)> adjust,
                     double* statistics);

}  // namespace retrodp

#endif  // RETRODP_CORE_KERNELS_COLUMNS_H_
