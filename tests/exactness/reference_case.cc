#include "tests/exactness/reference_case.h"

#include <array>
#include <bit>
#include <cmath>
#include <numbers>

namespace retrodp::testing {
namespace {

constexpr std::array<double, kReferenceRows> kValues = {-1.6, -1.1, -0.9, -0.2,
                                                        0.3,  1.0,  1.2,  2.4};

struct BlockMoments {
  explicit BlockMoments(uint32_t block) : n(std::popcount(block)) {
    for (size_t i = 0; i < kValues.size(); ++i)
      mean += (block >> i & 1) * kValues[i] / n;
    for (size_t i = 0; i < kValues.size(); ++i) {
      scatter += (block >> i & 1) * std::pow(kValues[i] - mean, 2);
    }
  }
  double n;
  double mean = 0;
  double scatter = 0;
};

// The mean of f(variance) under InvGamma(shape, scale).
template <typename F>
double OverVariance(double shape, double scale, double step, F f) {
  double sum = 0;
  for (int node = 0; node * step < 18; ++node) {
    const double variance = scale * std::exp(node * step - 5);
    const double x = scale / variance;
    sum += f(variance) * std::pow(x, shape) * std::exp(-x) * step;
  }
  return sum / std::tgamma(shape);
}

}  // namespace

Table ReferenceTable() { return {{{"y", {kValues.begin(), kValues.end()}}}}; }

ModelSpec ReferenceSpec() {
  return {.prior = {
              {"mean", {0.4}}, {"sd", {4}}, {"shape", {2}}, {"scale", {0.32}}}};
}

double LogLocationMarginal(uint32_t block, double mean, double sd,
                           double variance) {
  const BlockMoments y(block);
  const double spread = variance + y.n * sd * sd;
  return -(y.n * std::log(2 * std::numbers::pi) +
           (y.n - 1) * std::log(variance) + std::log(spread) +
           y.scatter / variance + y.n * std::pow(y.mean - mean, 2) / spread) /
         2;
}

double LogNormalMarginal(uint32_t block, double mean, double sd, double shape,
                         double scale) {
  return std::log(OverVariance(shape, scale, 0.2, [&](double variance) {
    return std::exp(LogLocationMarginal(block, mean, sd, variance));
  }));
}

double LogConjugateMarginal(uint32_t block, double mean, double kappa,
                            double shape, double scale) {
  const BlockMoments y(block);
  const double new_shape = shape + y.n / 2;
  const double new_scale =
      scale +
      (y.scatter + kappa * y.n / (kappa + y.n) * std::pow(y.mean - mean, 2)) /
          2;
  return std::lgamma(new_shape) - std::lgamma(shape) + shape * std::log(scale) -
         new_shape * std::log(new_scale) + std::log(kappa / (kappa + y.n)) / 2 -
         y.n / 2 * std::log(2 * std::numbers::pi);
}

double LogStudentMarginal(uint32_t block, double dof) {
  const double constant = std::tgamma((dof + 1) / 2) / std::tgamma(dof / 2) /
                          std::sqrt(dof * std::numbers::pi);
  const double n = std::popcount(block);
  return std::log(OverVariance(2, 0.32, 0.5, [&](double variance) {
    // mu = 0.4 + 2 sinh(t) puts nodes densely where the rows are.
    constexpr double kStep = 0.025;
    double sum = 0;
    for (int node = -120; node <= 120; ++node) {
      const double offset = 2 * std::sinh(node * kStep);
      double product = 1;
      for (size_t i = 0; i < kValues.size(); ++i) {
        const double gap = kValues[i] - 0.4 - offset;
        if ((block >> i & 1) != 0) product *= 1 + gap * gap / variance / dof;
      }
      sum += std::pow(product, -(dof + 1) / 2) *
             std::exp(-offset * offset / 32) * 2 * std::cosh(node * kStep) *
             kStep;
    }
    return sum * std::pow(constant / std::sqrt(variance), n) /
           std::sqrt(32 * std::numbers::pi);
  }));
}

Posterior ReferencePosterior(const ModelSpec& spec) {
  return Enumerate(kReferenceRows, spec, [](uint32_t block) {
    return LogNormalMarginal(block, 0.4, 4, 2, 0.32);
  });
}

}  // namespace retrodp::testing
