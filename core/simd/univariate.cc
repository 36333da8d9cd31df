#include "core/simd/univariate.h"

#include <cmath>
#include <cstddef>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/simd/univariate.cc"
#include "hwy/foreach_target.h"
// These must follow foreach_target.h.
#include "core/simd/math-inl.h"
#include "hwy/contrib/math/math-inl.h"
#include "hwy/highway.h"

HWY_BEFORE_NAMESPACE();
namespace retrodp::simd::HWY_NAMESPACE {

void EvaluateParabola(const Parabola& parabola, const double* y, size_t count,
                      double* out) {
  const Doubles d;
  const Vector centre = hn::Set(d, parabola.centre);
  const Vector curvature = hn::Set(d, parabola.curvature);
  const Vector offset = hn::Set(d, parabola.offset);
  for (size_t i = 0; i < count; i += hn::Lanes(d)) {
    const Vector gap = hn::Sub(hn::LoadU(d, y + i), centre);
    hn::StoreU(hn::MulAdd(hn::Mul(gap, curvature), gap, offset), d, out + i);
  }
}

void AffineLog(double offset, double slope, size_t count, double* x) {
  const Doubles d;
  for (size_t i = 0; i < count; i += hn::Lanes(d)) {
    const Vector log = hn::Log(d, hn::LoadU(d, x + i));
    hn::StoreU(hn::MulAdd(log, hn::Set(d, slope), hn::Set(d, offset)), d,
               x + i);
  }
}

// Clusters summed in one pass: enough to hide the latency of an addition.
constexpr size_t kGroup = 3;

void AccumulateGroup(const double* y, const Label* labels, size_t count,
                     size_t first, size_t clusters,
                     const MomentLayout& layout) {
  const Doubles d;
  const hn::Rebind<Label, Doubles> narrow;
  double lanes[kGroup][3][kLanes];
  double centres[kGroup] = {};
  for (size_t g = 0; g < clusters; ++g) {
    centres[g] = layout.centres[(first + g) * layout.centre_stride];
  }
  for (size_t lane = 0; lane < kLanes; lane += hn::Lanes(d)) {
    Vector sums[kGroup][3];
    for (auto& cluster : sums)
      cluster[0] = cluster[1] = cluster[2] = hn::Zero(d);
    for (size_t i = lane; i < count; i += kLanes) {
      const Vector value = hn::LoadU(d, y + i);
      const Vector label = hn::IfThenElse(
          hn::Eq(value, value), hn::PromoteTo(d, hn::LoadU(narrow, labels + i)),
          hn::Set(d, kNoLabel));
#pragma GCC unroll 3
      for (size_t g = 0; g < kGroup; ++g) {
        const auto member =
            hn::Eq(label, hn::Set(d, static_cast<double>(first + g)));
        const Vector gap =
            hn::IfThenElseZero(member, hn::Sub(value, hn::Set(d, centres[g])));
        sums[g][0] = hn::IfThenElse(
            member, hn::Add(sums[g][0], hn::Set(d, 1.0)), sums[g][0]);
        sums[g][1] = hn::Add(sums[g][1], gap);
        sums[g][2] = hn::MulAdd(gap, gap, sums[g][2]);
      }
    }
#pragma GCC unroll 9
    for (size_t s = 0; s < 3 * kGroup; ++s) {
      hn::StoreU(sums[s / 3][s % 3], d, lanes[s / 3][s % 3] + lane);
    }
  }
  for (size_t g = 0; g < clusters; ++g) {
    double* sums = layout.sums + (first + g) * layout.sum_stride;
    for (size_t s = 0; s < 3; ++s) sums[s] += AddLanes(lanes[g][s]);
  }
}

}  // namespace retrodp::simd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace retrodp::simd {

HWY_EXPORT(EvaluateParabola);
HWY_EXPORT(AffineLog);
HWY_EXPORT(AccumulateGroup);

void Evaluate(const Parabola& parabola, const double* y, size_t count,
              double* out) {
  HWY_DYNAMIC_DISPATCH(EvaluateParabola)(parabola, y, count, out);
}

void AffineLog(double offset, double slope, size_t count, double* x) {
  HWY_DYNAMIC_DISPATCH(AffineLog)(offset, slope, count, x);
}

void AccumulateMoments(const double* y, const Label* labels, size_t count,
                       size_t clusters, const MomentLayout& layout) {
  using HWY_NAMESPACE::kGroup;
  // Masked sums cost a pass for each group; past this, scattering is cheaper.
  if (clusters <= 4 * kGroup) {
    for (size_t first = 0; first < clusters; first += kGroup) {
      const size_t group = HWY_MIN(kGroup, clusters - first);
      HWY_DYNAMIC_DISPATCH(AccumulateGroup)
      (y, labels, count, first, group, layout);
    }
    return;
  }
  for (size_t i = 0; i < count; ++i) {
    if (std::isnan(y[i])) continue;
    const double gap = y[i] - layout.centres[labels[i] * layout.centre_stride];
    double* sums = layout.sums + labels[i] * layout.sum_stride;
    sums[0] += 1;
    sums[1] += gap;
    sums[2] += gap * gap;
  }
}

}  // namespace retrodp::simd
#endif
