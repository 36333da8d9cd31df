#ifndef RETRODP_CORE_SIMD_MULTIVARIATE_H_
#define RETRODP_CORE_SIMD_MULTIVARIATE_H_

#include <cstddef>
#include <cstdint>

#include "absl/types/span.h"
#include "core/data/rows.h"
#include "core/random/random.h"

// Loops over correlated columns, a row to a lane. Triangles are packed by rows.
namespace retrodp::simd {

// N(mean, L L'), with L lower triangular.
struct Gaussian {
  size_t dimension = 0;
  const double* mean = nullptr;
  const double* factor = nullptr;       // L
  const double* reciprocals = nullptr;  // Of L's diagonal.
  double log_peak = 0;                  // The log density at the mean.
};

// The log density of each row's observed cells; never NaN.
void LogGaussian(const Gaussian& gaussian, const Rows& rows, double* out);

// Draws the NaN cells of rows given their others. Column c is at
// gaps + c * stride, is padded, and holds differences from the mean.
void ImputeGaps(const Gaussian& gaussian, size_t count, size_t stride,
                Random& random, double* gaps);

// Writes a column of ones and then the `features` of the rows `members`, each
// Padded(members.size()) long and padded with zeros.
void GatherDesign(const Rows& rows, absl::Span<const size_t> features,
                  absl::Span<const int32_t> members, double* design);

// Subtracts mean[c] from the first `count` values at columns + c * stride.
void Centre(absl::Span<const double> mean, size_t count, size_t stride,
            double* columns);

// Adds the lower triangle of X'X, where X has `features` columns whose padding
// is zero.
void AddGram(const Rows& rows, size_t features, double* gram);

}  // namespace retrodp::simd

#endif  // RETRODP_CORE_SIMD_MULTIVARIATE_H_
