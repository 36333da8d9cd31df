#include "core/simd/columns.h"

#include <cstddef>
#include <cstdint>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/simd/columns.cc"
#include "hwy/foreach_target.h"
// These must follow foreach_target.h.
#include "core/simd/math-inl.h"
#include "hwy/highway.h"

HWY_BEFORE_NAMESPACE();
namespace retrodp::simd::HWY_NAMESPACE {

template <typename Term>
HWY_INLINE void AddObserved(const double* y, size_t count, double* sums,
                            Term term) {
  const Doubles d;
  for (size_t i = 0; i < count; i += hn::Lanes(d)) {
    const Vector value = hn::LoadU(d, y + i);
    const Vector added = hn::IfThenElseZero(hn::Eq(value, value), term(value));
    hn::StoreU(hn::Add(hn::LoadU(d, sums + i), added), d, sums + i);
  }
}

void AddParabola(Parabola parabola, const double* y, size_t count,
                 double* sums) {
  AddObserved(y, count, sums, [parabola](Vector value) HWY_ATTR {
    const Doubles d;
    const Vector gap = hn::Sub(value, hn::Set(d, parabola.centre));
    return hn::MulAdd(hn::Mul(gap, hn::Set(d, parabola.curvature)), gap,
                      hn::Set(d, parabola.offset));
  });
}

void AddLine(double offset, double slope, const double* y, size_t count,
             double* sums) {
  AddObserved(y, count, sums, [offset, slope](Vector value) HWY_ATTR {
    const Doubles d;
    return hn::MulAdd(value, hn::Set(d, slope), hn::Set(d, offset));
  });
}

// Up to this many entries, comparing with each is quicker than a gather.
constexpr size_t kShortTable = 6;

void AddLookup(absl::Span<const double> table, const double* y, size_t count,
               double* sums) {
  if (table.size() <= kShortTable) {
    AddObserved(y, count, sums, [table](Vector value) HWY_ATTR {
      const Doubles d;
      Vector entry = hn::Set(d, table[0]);
      Vector level = hn::Zero(d);
      for (size_t l = 1; l < table.size(); ++l) {
        entry =
            hn::IfThenElse(hn::Gt(value, level), hn::Set(d, table[l]), entry);
        level = hn::Add(level, hn::Set(d, 1.0));
      }
      return entry;
    });
    return;
  }
  AddObserved(y, count, sums, [table](Vector value) HWY_ATTR {
    const Doubles d;
    const hn::RebindToSigned<Doubles> words;
    // Padding may hold anything, so it must not become an index.
    const auto listed =
        hn::And(hn::Ge(value, hn::Zero(d)),
                hn::Lt(value, hn::Set(d, static_cast<double>(table.size()))));
    // Adding 2^52 leaves a small whole number in the low bits.
    const Vector power = hn::Set(d, 0x1p52);
    const Vector level = hn::Floor(hn::IfThenElseZero(listed, value));
    return hn::GatherIndex(
        d, table.data(),
        hn::BitCast(words, hn::Xor(hn::Add(level, power), power)));
  });
}

}  // namespace retrodp::simd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace retrodp::simd {

HWY_EXPORT(AddParabola);
HWY_EXPORT(AddLine);
HWY_EXPORT(AddLookup);

void AddParabola(const Parabola& parabola, const double* y, size_t count,
                 double* sums) {
  HWY_DYNAMIC_DISPATCH(AddParabola)(parabola, y, count, sums);
}

void AddLine(double offset, double slope, const double* y, size_t count,
             double* sums) {
  HWY_DYNAMIC_DISPATCH(AddLine)(offset, slope, y, count, sums);
}

void AddLookup(absl::Span<const double> table, const double* y, size_t count,
               double* sums) {
  HWY_DYNAMIC_DISPATCH(AddLookup)(table, y, count, sums);
}

}  // namespace retrodp::simd
#endif
