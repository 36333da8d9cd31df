#include "bench/speed/density_floor.h"

#include <algorithm>
#include <chrono>
#include <cmath>
#include <cstddef>

#include "core/data/rows.h"
#include "core/random/random.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "bench/speed/density_floor.cc"
#include "hwy/foreach_target.h"
// These must follow foreach_target.h.
#include "hwy/contrib/math/math-inl.h"
#include "hwy/highway.h"

HWY_BEFORE_NAMESPACE();
namespace retrodp::HWY_NAMESPACE {

constexpr size_t kFloorRows = 4096;
constexpr size_t kFloorComponents = 8;

void BarePass(const double* y, const double* uniforms, const double* means,
              double* labels) {
  namespace hn = hwy::HWY_NAMESPACE;
  const hn::ScalableTag<double> d;
  for (size_t i = 0; i < kFloorRows; i += hn::Lanes(d)) {
    hn::Vec<decltype(d)> sums[kFloorComponents];
    auto sum = hn::Zero(d);
    for (size_t j = 0; j < kFloorComponents; ++j) {
      const auto gap = hn::Sub(hn::Load(d, y + i), hn::Set(d, means[j]));
      const auto density =
          hn::Exp(d, hn::Mul(hn::Mul(gap, hn::Set(d, -2.0)), gap));
      sums[j] = sum = hn::MulAdd(density, hn::Set(d, 0.125), sum);
    }
    const auto target = hn::Mul(sum, hn::Load(d, uniforms + i));
    auto label = hn::Zero(d);
    for (const auto& partial : sums) {
      label = hn::Add(
          label, hn::IfThenElseZero(hn::Lt(partial, target), hn::Set(d, 1.0)));
    }
    hn::Store(label, d, labels + i);
  }
}

}  // namespace retrodp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace retrodp {

HWY_EXPORT(BarePass);

double DensityFloor() {
  using HWY_NAMESPACE::kFloorComponents;
  using HWY_NAMESPACE::kFloorRows;
  Random random({});
  AlignedVector<double> y(kFloorRows);
  AlignedVector<double> uniforms(kFloorRows);
  AlignedVector<double> labels(kFloorRows);
  AlignedVector<double> means(kFloorComponents);
  for (double& value : y) value = random.Normal();
  for (double& value : uniforms) value = random.Uniform();
  for (double& value : means) value = random.Normal();
  double best = INFINITY;
  for (int pass = 0; pass < 3000; ++pass) {
    const auto start = std::chrono::steady_clock::now();
    HWY_DYNAMIC_DISPATCH(BarePass)(y.data(), uniforms.data(), means.data(),
                                   labels.data());
    const std::chrono::duration<double, std::nano> time =
        std::chrono::steady_clock::now() - start;
    best = std::min(best, time.count());
  }
  return best / (kFloorRows * kFloorComponents);
}

}  // namespace retrodp
#endif
