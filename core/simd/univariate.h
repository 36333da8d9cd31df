#ifndef RETRODP_CORE_SIMD_UNIVARIATE_H_
#define RETRODP_CORE_SIMD_UNIVARIATE_H_

#include <cstddef>

#include "core/data/rows.h"

// Loops over one column. Arrays are readable and writable to Padded(count).
namespace retrodp::simd {

// offset + curvature * (y - centre)^2
struct Parabola {
  double centre = 0;
  double curvature = 0;
  double offset = 0;
};

void Evaluate(const Parabola& parabola, const double* y, size_t count,
              double* out);

// Replaces x by offset + slope * log(x).
void AffineLog(double offset, double slope, size_t count, double* x);

// Where AccumulateMoments finds cluster j's centre, and its three sums.
struct MomentLayout {
  const double* centres = nullptr;
  size_t centre_stride = 0;
  double* sums = nullptr;
  size_t sum_stride = 0;
};

// Adds 1, y - centre and its square to the sums of each row's label. Skips NaN.
void AccumulateMoments(const double* y, const Label* labels, size_t count,
                       size_t clusters, const MomentLayout& layout);

}  // namespace retrodp::simd

#endif  // RETRODP_CORE_SIMD_UNIVARIATE_H_
