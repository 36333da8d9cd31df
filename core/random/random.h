#ifndef RETRODP_CORE_RANDOM_RANDOM_H_
#define RETRODP_CORE_RANDOM_RANDOM_H_

#include <array>
#include <cstddef>
#include <cstdint>
#include <utility>

namespace retrodp {

// What a stream is for. Stored fits depend on these numbers.
enum class Purpose : uint8_t {
  kSweep = 0,
  kAllocations = 1,
  kStatistics = 2,
  kMeasure = 3,
  kPrior = 4,
  kAnswers = 5,
};

// Names a stream of Threefry-2x64-20 (Salmon et al. 2011). The fields map one
// to one onto its key and half its counter, so no two names share a number.
struct StreamId {
  uint64_t seed = 0;
  uint32_t chain = 0;  // Below 2^24.
  Purpose purpose = Purpose::kSweep;
  uint32_t part = 0;  // Tells apart streams of one purpose and step.
  uint64_t step = 0;  // A sweep or a draw.

  StreamId Part(size_t offset) const {
    return {seed, chain, purpose, part + static_cast<uint32_t>(offset), step};
  }
};

// Both sides of a beta variate.
struct BetaDraw {
  double value;       // V
  double complement;  // 1 - V, exact when V rounds to 1. Both are positive.
};

// Variates from one stream. Cheap to make; not thread-safe.
class Random {
 public:
  explicit Random(const StreamId& id) : id_(id) {}

  uint64_t Bits() {
    if (next_ == buffer_.size()) Refill();
    return buffer_[next_++];
  }
  // On the open interval (0, 1).
  double Uniform() {
    return (static_cast<double>(Bits() >> 12) + 0.5) * 0x1p-52;
  }
  // On 0..n-1.
  size_t Below(size_t n) {
    return static_cast<size_t>(Uniform() * static_cast<double>(n));
  }
  // Two different numbers on 0..n-1, in random order.
  std::pair<size_t, size_t> DistinctPair(size_t n) {
    const size_t first = Below(n);
    const size_t second = Below(n - 1);
    return {first, second < first ? second : second + 1};
  }
  double Normal();
  double Exponential();
  // Unit rate. At least 1e-300, so that it can be divided by.
  double Gamma(double shape);
  BetaDraw Beta(double a, double b);
  // The Metropolis-Hastings decision. NaN rejects.
  bool Accept(double log_ratio);

  // As a UniformRandomBitGenerator, for Boost.Random's distributions.
  using result_type = uint64_t;
  static constexpr uint64_t min() { return 0; }
  static constexpr uint64_t max() { return UINT64_MAX; }
  uint64_t operator()() { return Bits(); }

 private:
  void Refill();

  static constexpr size_t kBuffered = 64;
  StreamId id_;
  uint64_t position_ = 0;
  size_t next_ = kBuffered;
  std::array<uint64_t, kBuffered> buffer_;
};

// std::lgamma writes a global, so chains on several threads use this.
double LogGamma(double x);

}  // namespace retrodp

#endif  // RETRODP_CORE_RANDOM_RANDOM_H_
