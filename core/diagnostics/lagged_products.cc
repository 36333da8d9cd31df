#include "core/diagnostics/lagged_products.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/diagnostics/lagged_products.cc"
#include "hwy/foreach_target.h"
// These must follow foreach_target.h.
#include "core/simd/math-inl.h"
#include "hwy/highway.h"

HWY_BEFORE_NAMESPACE();
namespace retrodp::simd::HWY_NAMESPACE {

void AddLaggedProducts(const double* x, const double* later, size_t count,
                       double* sums) {
  constexpr size_t kVectors = 8;
  const Doubles d;
  const size_t lanes = hn::Lanes(d);
  for (size_t lag = 0; lag < kLagsAPass; lag += kVectors * lanes) {
    hn::Vec<Doubles> totals[kVectors];
#pragma GCC unroll 8
    for (size_t v = 0; v < kVectors; ++v) {
      totals[v] = hn::LoadU(d, sums + lag + v * lanes);
    }
    for (size_t i = 0; i < count; ++i) {
#pragma GCC unroll 8
      for (size_t v = 0; v < kVectors; ++v) {
        totals[v] =
            hn::MulAdd(hn::Set(d, x[i]),
                       hn::LoadU(d, later + i + lag + v * lanes), totals[v]);
      }
    }
#pragma GCC unroll 8
    for (size_t v = 0; v < kVectors; ++v) {
      hn::StoreU(totals[v], d, sums + lag + v * lanes);
    }
  }
}

}  // namespace retrodp::simd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace retrodp::simd {

HWY_EXPORT(AddLaggedProducts);

void AddLaggedProducts(const double* x, const double* later, size_t count,
                       double* sums) {
  HWY_DYNAMIC_DISPATCH(AddLaggedProducts)(x, later, count, sums);
}

}  // namespace retrodp::simd
#endif
