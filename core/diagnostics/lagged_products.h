#ifndef RETRODP_CORE_DIAGNOSTICS_LAGGED_PRODUCTS_H_
#define RETRODP_CORE_DIAGNOSTICS_LAGGED_PRODUCTS_H_

#include <cstddef>

namespace retrodp::simd {

inline constexpr size_t kLagsAPass = 64;

// Adds to each sums[l], l < kLagsAPass, the sum of x[i] * later[i + l] over
// i < count. Each is summed in the order of i, whatever the vectors' width.
void AddLaggedProducts(const double* x, const double* later, size_t count,
                       double* sums);

}  // namespace retrodp::simd

#endif  // RETRODP_CORE_DIAGNOSTICS_LAGGED_PRODUCTS_H_
