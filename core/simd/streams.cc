#include "core/simd/streams.h"

#include <cstddef>
#include <cstdint>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/simd/streams.cc"
#include "hwy/foreach_target.h"
// These must follow foreach_target.h.
#include "core/simd/math-inl.h"
#include "hwy/highway.h"

HWY_BEFORE_NAMESPACE();
namespace retrodp::simd::HWY_NAMESPACE {

using Words = hn::RebindToUnsigned<Doubles>;
using WordVector = hn::Vec<Words>;

// Vectors of counters in flight at once, to hide each round's latency.
constexpr size_t kWays = 4;
using Ways = WordVector[kWays];

template <int kRotation>
HWY_INLINE void Mix(Ways& a, Ways& b) {
#pragma GCC unroll 4
  for (size_t w = 0; w < kWays; ++w) {
    a[w] = hn::Add(a[w], b[w]);
    b[w] = hn::Xor(hn::RotateRight<64 - kRotation>(b[w]), a[w]);
  }
}

template <typename Sink>
HWY_INLINE void Generate(StreamId id, uint64_t first, size_t count, Sink sink) {
  const Words d;
  const uint64_t name = uint64_t{id.chain} << 40 |
                        static_cast<uint64_t>(id.purpose) << 32 | id.part;
  const uint64_t key[] = {id.seed, name, id.seed ^ name ^ 0x1BD11BDAA9FC1A22};
  const size_t counters = Padded(count) / 2;
  for (size_t counter = 0; counter < counters;
       counter += kWays * hn::Lanes(d)) {
    Ways a;
    Ways b;
#pragma GCC unroll 4
    for (size_t w = 0; w < kWays; ++w) {
      a[w] = hn::Add(hn::Iota(d, w * hn::Lanes(d)),
                     hn::Set(d, first / 2 + counter + key[0]));
      b[w] = hn::Set(d, id.step + key[1]);
    }
#pragma GCC unroll 5
    for (uint64_t injection = 1; injection <= 5; ++injection) {
      if (injection % 2 == 1) {
        Mix<16>(a, b);
        Mix<42>(a, b);
        Mix<12>(a, b);
        Mix<31>(a, b);
      } else {
        Mix<16>(a, b);
        Mix<32>(a, b);
        Mix<24>(a, b);
        Mix<21>(a, b);
      }
#pragma GCC unroll 4
      for (size_t w = 0; w < kWays; ++w) {
        a[w] = hn::Add(a[w], hn::Set(d, key[injection % 3]));
        b[w] = hn::Add(b[w], hn::Set(d, key[(injection + 1) % 3] + injection));
      }
    }
#pragma GCC unroll 4
    for (size_t w = 0; w < kWays; ++w) {
      const size_t c = counter + w * hn::Lanes(d);
      if (c >= counters) break;
      sink(a[w], 2 * c - c % kLanes);
      sink(b[w], 2 * c - c % kLanes + kLanes);
    }
  }
}

void FillBits(const StreamId& id, uint64_t first, size_t count, uint64_t* out) {
  Generate(id, first, count, [out](WordVector bits, size_t at) HWY_ATTR {
    hn::StoreU(bits, Words(), out + at);
  });
}

void FillUniforms(const StreamId& id, uint64_t first, size_t count,
                  double* out) {
  Generate(id, first, count, [out](WordVector bits, size_t at) HWY_ATTR {
    const Doubles d;
    const Vector one_to_two =
        hn::Or(hn::BitCast(d, hn::ShiftRight<12>(bits)), hn::Set(d, 1.0));
    hn::StoreU(hn::Sub(one_to_two, hn::Set(d, 1 - 0x1p-53)), d, out + at);
  });
}

}  // namespace retrodp::simd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace retrodp::simd {

HWY_EXPORT(FillBits);
HWY_EXPORT(FillUniforms);

void FillBits(const StreamId& id, uint64_t first, size_t count, uint64_t* out) {
  HWY_DYNAMIC_DISPATCH(FillBits)(id, first, count, out);
}

void FillUniforms(const StreamId& id, uint64_t first, size_t count,
                  double* out) {
  HWY_DYNAMIC_DISPATCH(FillUniforms)(id, first, count, out);
}

}  // namespace retrodp::simd
#endif
