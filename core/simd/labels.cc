#include "core/simd/labels.h"

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/simd/labels.cc"
#include "hwy/foreach_target.h"
// These must follow foreach_target.h.
#include "core/simd/math-inl.h"
#include "hwy/highway.h"

HWY_BEFORE_NAMESPACE();
namespace retrodp::simd::HWY_NAMESPACE {

using Labels = hn::CappedTag<Label, kRowPadding>;
using LabelVector = hn::Vec<Labels>;

// A true lane is -1, so subtracting a mask counts it.
HWY_INLINE void Tally(hn::Mask<Labels> mask, LabelVector& tally) {
  tally = hn::Sub(tally, hn::VecFromMask(Labels(), mask));
}

HWY_INLINE size_t Total(LabelVector tally) {
  return static_cast<size_t>(hn::GetLane(hn::SumOfLanes(Labels(), tally)));
}

size_t CountLabel(Label label, const Label* labels, size_t count) {
  const Labels d;
  size_t total = 0;
  for (size_t i = 0; i < count; i += hn::Lanes(d)) {
    total +=
        hn::CountTrue(d, hn::Eq(hn::LoadU(d, labels + i), hn::Set(d, label)));
  }
  return total;
}

void CountLabels(const Label* labels, size_t count,
                 absl::Span<uint32_t> counts) {
  if (counts.size() > 2 * hn::Lanes(Labels())) {
    for (size_t i = 0; i < count; ++i) ++counts[labels[i]];
    return;
  }
  for (size_t j = 0; j < counts.size(); ++j) {
    counts[j] += CountLabel(static_cast<Label>(j), labels, count);
  }
}

void RenameLabels(absl::Span<const Label> names, size_t count, Label* labels) {
  const Labels d;
  size_t i = 0;
  if (names.size() <= hn::Lanes(d)) {
    Label padded[kRowPadding] = {};
    std::copy(names.begin(), names.end(), padded);
    const LabelVector table = hn::LoadU(d, padded);
    for (; i + hn::Lanes(d) <= count; i += hn::Lanes(d)) {
      const auto indices = hn::IndicesFromVec(d, hn::LoadU(d, labels + i));
      hn::StoreU(hn::TableLookupLanes(table, indices), d, labels + i);
    }
  }
  for (; i < count; ++i) labels[i] = names[labels[i]];
}

void ReplaceLabel(Label from, Label to, size_t count, Label* labels) {
  const Labels d;
  for (size_t i = 0; i < count; i += hn::Lanes(d)) {
    const LabelVector label = hn::LoadU(d, labels + i);
    hn::StoreU(
        hn::IfThenElse(hn::Eq(label, hn::Set(d, from)), hn::Set(d, to), label),
        d, labels + i);
  }
}

Label LargestLabelBelow(Label bound, const Label* labels, size_t count) {
  const Labels d;
  const LabelVector none = hn::Set(d, kNoLabel);
  LabelVector largest = none;
  for (size_t i = 0; i < count; i += hn::Lanes(d)) {
    const LabelVector label = hn::LoadU(d, labels + i);
    largest = hn::Max(
        largest, hn::IfThenElse(hn::Lt(label, hn::Set(d, bound)), label, none));
  }
  return hn::GetLane(hn::MaxOfLanes(d, largest));
}

Traffic TopTraffic(Label top, const Label* labels, const Label* proposals,
                   size_t count) {
  const Labels d;
  const LabelVector tops = hn::Set(d, top);
  LabelVector beyond = hn::Zero(d);
  LabelVector leaving = hn::Zero(d);
  LabelVector joining = hn::Zero(d);
  for (size_t i = 0; i < count; i += hn::Lanes(d)) {
    const LabelVector proposal = hn::LoadU(d, proposals + i);
    const auto was = hn::Eq(hn::LoadU(d, labels + i), tops);
    const auto is = hn::Eq(proposal, tops);
    Tally(hn::Gt(proposal, tops), beyond);
    Tally(hn::AndNot(is, was), leaving);
    Tally(hn::AndNot(was, is), joining);
  }
  return {Total(beyond), Total(leaving), Total(joining)};
}

#if HWY_TARGET == HWY_AVX2
// For each mask of eight lanes, the numbers of those that are true.
constexpr auto kTrueLanes = [] {
  std::array<std::array<uint8_t, 8>, 256> table = {};
  for (size_t mask = 0; mask < table.size(); ++mask) {
    size_t found = 0;
    for (uint8_t lane = 0; lane < 8; ++lane) {
      if ((mask >> lane & 1) != 0) table[mask][found++] = lane;
    }
  }
  return table;
}();

// Here GCC copies hn::Compress's own table to the stack at every call.
HWY_INLINE LabelVector TrueLanes(hn::Mask<Labels> mask) {
  uint8_t bits[8];
  hn::StoreMaskBits(Labels(), mask, bits);
  return hn::PromoteTo(Labels(), hn::LoadU(hn::Rebind<uint8_t, Labels>(),
                                           kTrueLanes[bits[0]].data()));
}
#else
// Compressing straight to memory is very slow on AMD's processors.
HWY_INLINE LabelVector TrueLanes(hn::Mask<Labels> mask) {
  return hn::Compress(hn::Iota(Labels(), 0), mask);
}
#endif

template <typename Wanted>
HWY_INLINE size_t Find(size_t count, int32_t* rows, Wanted wanted) {
  const Labels d;
  const LabelVector step = hn::Set(d, static_cast<Label>(hn::Lanes(d)));
  LabelVector first = hn::Zero(d);
  size_t found = 0;
  for (size_t i = 0; i < count; i += hn::Lanes(d)) {
    const auto mask = wanted(i);
    hn::StoreU(hn::Add(first, TrueLanes(mask)), d, rows + found);
    found += hn::CountTrue(d, mask);
    first = hn::Add(first, step);
  }
  return found;
}

size_t FindRows(Label a, Label b, const Label* labels, size_t count,
                int32_t* rows) {
  const Labels d;
  return Find(count, rows, [=](size_t i) HWY_ATTR {
    const LabelVector label = hn::LoadU(d, labels + i);
    return hn::Or(hn::Eq(label, hn::Set(d, a)), hn::Eq(label, hn::Set(d, b)));
  });
}

using Sets = hn::RebindToUnsigned<Labels>;

HWY_INLINE hn::Vec<Sets> LoadAsSets(const Label* labels) {
  const Sets d;
  const auto label = hn::BitCast(d, hn::LoadU(Labels(), labels));
  return hn::Shl(hn::Set(d, 1), hn::And(label, hn::Set(d, kSetLabels - 1)));
}

uint32_t Retained(const Label* labels, const Label* proposals, size_t count) {
  const Sets d;
  auto retained = hn::Zero(d);
  for (size_t i = 0; i < count; i += hn::Lanes(d)) {
    retained =
        hn::OrAnd(retained, LoadAsSets(labels + i), LoadAsSets(proposals + i));
  }
  uint32_t lanes[kRowPadding];
  hn::StoreU(retained, d, lanes);
  uint32_t set = 0;
  for (size_t lane = 0; lane < hn::Lanes(d); ++lane) set |= lanes[lane];
  return set;
}

size_t FindMoves(uint32_t set, const Label* labels, const Label* proposals,
                 size_t count, int32_t* rows) {
  const Sets d;
  return Find(count, rows, [=](size_t i) HWY_ATTR {
    const auto moved =
        hn::Xor(LoadAsSets(labels + i), LoadAsSets(proposals + i));
    return hn::RebindMask(Labels(),
                          hn::Ne(hn::And(moved, hn::Set(d, set)), hn::Zero(d)));
  });
}

}  // namespace retrodp::simd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace retrodp::simd {

HWY_EXPORT(CountLabel);
HWY_EXPORT(CountLabels);
HWY_EXPORT(RenameLabels);
HWY_EXPORT(ReplaceLabel);
HWY_EXPORT(LargestLabelBelow);
HWY_EXPORT(TopTraffic);
HWY_EXPORT(FindRows);
HWY_EXPORT(Retained);
HWY_EXPORT(FindMoves);

size_t CountLabel(Label label, const Label* labels, size_t count) {
  return HWY_DYNAMIC_DISPATCH(CountLabel)(label, labels, count);
}

void CountLabels(const Label* labels, size_t count,
                 absl::Span<uint32_t> counts) {
  HWY_DYNAMIC_DISPATCH(CountLabels)(labels, count, counts);
}

void RenameLabels(absl::Span<const Label> names, size_t count, Label* labels) {
  HWY_DYNAMIC_DISPATCH(RenameLabels)(names, count, labels);
}

void ReplaceLabel(Label from, Label to, size_t count, Label* labels) {
  HWY_DYNAMIC_DISPATCH(ReplaceLabel)(from, to, count, labels);
}

Label LargestLabelBelow(Label bound, const Label* labels, size_t count) {
  return HWY_DYNAMIC_DISPATCH(LargestLabelBelow)(bound, labels, count);
}

Traffic TopTraffic(Label top, const Label* labels, const Label* proposals,
                   size_t count) {
  return HWY_DYNAMIC_DISPATCH(TopTraffic)(top, labels, proposals, count);
}

size_t FindRows(Label a, Label b, const Label* labels, size_t count,
                int32_t* rows) {
  return HWY_DYNAMIC_DISPATCH(FindRows)(a, b, labels, count, rows);
}

uint32_t Retained(const Label* labels, const Label* proposals, size_t count) {
  return HWY_DYNAMIC_DISPATCH(Retained)(labels, proposals, count);
}

size_t FindMoves(uint32_t set, const Label* labels, const Label* proposals,
                 size_t count, int32_t* rows) {
  return HWY_DYNAMIC_DISPATCH(FindMoves)(set, labels, proposals, count, rows);
}

}  // namespace retrodp::simd
#endif
