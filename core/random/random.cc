#include "core/random/random.h"

#include <algorithm>
#include <boost/random/exponential_distribution.hpp>
#include <boost/random/normal_distribution.hpp>
#include <cmath>

#include "core/simd/streams.h"

namespace retrodp {
namespace {

constexpr double kTiny = 1e-300;

}  // namespace

void Random::Refill() {
  simd::FillBits(id_, position_, buffer_.size(), buffer_.data());
  position_ += buffer_.size();
  next_ = 0;
}

double Random::Normal() {
  return boost::random::normal_distribution<>()(*this);
}

double Random::Exponential() {
  return boost::random::exponential_distribution<>()(*this);
}

// Marsaglia and Tsang (2000), which is several times as quick as Boost's.
double Random::Gamma(double shape) {
  if (shape == 1) return std::max(Exponential(), kTiny);
  if (shape < 1) {
    const double larger = Gamma(shape + 1);
    return std::max(larger * std::exp(-Exponential() / shape), kTiny);
  }
  if (!std::isfinite(shape)) return shape;
  const double d = shape - 1.0 / 3;
  const double c = 1 / std::sqrt(9 * d);
  while (true) {
    const double x = Normal();
    const double root = 1 + c * x;
    if (root <= 0) continue;
    const double v = root * root * root;
    const double u = Uniform();
    if (u < 1 - 0.0331 * (x * x) * (x * x) ||
        std::log(u) < x * x / 2 + d * (1 - v + std::log(v))) {
      return d * v;
    }
  }
}

BetaDraw Random::Beta(double a, double b) {
  double x = 1;
  double y = 1;
  if (a < 1 && b < 1) {
    // Both gammas could underflow, so take the log of their ratio.
    double log_odds = std::log(Gamma(a + 1));
    log_odds -= std::log(Gamma(b + 1));
    log_odds -= Exponential() / a;
    log_odds += Exponential() / b;
    (log_odds < 0 ? x : y) = std::max(std::exp(-std::abs(log_odds)), kTiny);
  } else {
    x = Gamma(a);
    y = Gamma(b);
  }
  return {x / (x + y), y / (x + y)};
}

bool Random::Accept(double log_ratio) {
  return log_ratio >= 0 || -Exponential() < log_ratio;
}

double LogGamma(double x) {
  int sign = 0;
  return lgamma_r(x, &sign);
}

}  // namespace retrodp
