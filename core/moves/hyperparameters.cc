#include "core/moves/hyperparameters.h"

#include <cmath>

#include "absl/functional/function_ref.h"

namespace retrodp {
namespace {

using LogTarget = absl::FunctionRef<double(double)>;

// One step of Neal's (2003) slice sampler, with stepping out and shrinkage.
double SliceStep(double x, double width, LogTarget log_target, Random& random) {
  constexpr size_t kMaxSteps = 64;
  const double level = log_target(x) - random.Exponential();
  if (!std::isfinite(level)) return x;
  double low = x - width * random.Uniform();
  double high = low + width;
  size_t down = random.Below(kMaxSteps);
  size_t up = kMaxSteps - 1 - down;
  for (; down > 0 && log_target(low) > level; --down) low -= width;
  for (; up > 0 && log_target(high) > level; --up) high += width;
  while (true) {
    const double proposal = low + (high - low) * random.Uniform();
    if (proposal == x || log_target(proposal) > level) return proposal;
    (proposal < x ? low : high) = proposal;
  }
}

// The same for a positive number with a gamma prior, on the log scale.
double GammaSliceStep(double x, GammaPrior prior, LogTarget log_likelihood,
                      Random& random) {
  const auto log_target = [&](double log_x) -> double {
    // Past this the number is no longer a double.
    if (std::abs(log_x) > 700) return -INFINITY;
    const double value = std::exp(log_x);
    return prior.shape * log_x - prior.rate * value + log_likelihood(value);
  };
  return std::exp(SliceStep(std::log(x), 2, log_target, random));
}

// Both laws of the allocations have the factor Gamma(alpha) / Gamma(alpha + n).
void UpdateAlpha(Step& step, LogTarget other_factors) {
  const std::optional<GammaPrior>& prior = step.model.spec().alpha_prior;
  if (!prior) return;
  const auto rows = static_cast<double>(step.state.rows());
  const auto log_likelihood = [&](double alpha) {
    return LogGamma(alpha) - LogGamma(alpha + rows) + other_factors(alpha);
  };
  step.state.alpha =
      GammaSliceStep(step.state.alpha, *prior, log_likelihood, step.random);
}

}  // namespace

void UpdateBaseMeasure(Step& step) {
  State& state = step.state;
  for (const size_t h : step.model.learned()) {
    const Hyperparameter& key = step.kernel.shape().hyperparameters[h];
    if (key.shared) continue;
    const auto log_likelihood = [&](double value) {
      state.hyper[h] = value;
      double sum = 0;
      for (size_t j = 0; j < state.size(); ++j) {
        if (state.counts[j] > 0)
          sum += step.kernel.LogBase(state.hyper, state.atom(j));
      }
      return sum;
    };
    const std::vector<double>& law = step.model.spec().hyperprior.at(key.name);
    if (key.positive) {
      state.hyper[h] =
          GammaSliceStep(state.hyper[h], {law[0], law[1] * key.scale},
                         log_likelihood, step.random);
      continue;
    }
    const double mean = (law[0] - key.shift) / key.scale;
    const double sd = law[1] / key.scale;
    const auto log_target = [&](double value) {
      return log_likelihood(value) - std::pow((value - mean) / sd, 2) / 2;
    };
    state.hyper[h] = SliceStep(state.hyper[h], sd, log_target, step.random);
  }
}

void UpdateAlphaGivenLabels(Step& step) {
  const State& state = step.state;
  const double discount = step.model.sticks().discount();
  UpdateAlpha(step, [&](double alpha) {
    double sum = 0;
    auto from_here = static_cast<double>(state.rows());
    for (size_t j = 0; j < state.size(); ++j) {
      sum -=
          std::log1p(from_here / (alpha + static_cast<double>(j) * discount));
      from_here -= state.counts[j];
    }
    return sum;
  });
}

void UpdateAlphaGivenPartition(Step& step) {
  const size_t clusters = step.state.Clusters();
  const double discount = step.model.sticks().discount();
  UpdateAlpha(step, [&](double alpha) {
    if (discount == 0) return static_cast<double>(clusters) * std::log(alpha);
    double sum = 0;
    for (size_t j = 0; j < clusters; ++j) {
      sum += std::log(alpha + static_cast<double>(j) * discount);
    }
    return sum;
  });
}

}  // namespace retrodp
