#ifndef RETRODP_CORE_SIMD_GAUSSIAN_H_
#define RETRODP_CORE_SIMD_GAUSSIAN_H_

#include <cstddef>

#include "core/data/rows.h"
#include "core/random/random.h"

// The multivariate normal, a row to a lane.
namespace retrodp::simd {

// N(mean, L L'), with L a lower triangle packed by rows.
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

}  // namespace retrodp::simd

#endif  // RETRODP_CORE_SIMD_GAUSSIAN_H_
