#include "tests/exactness/enumeration.h"

#include <algorithm>
#include <bit>
#include <cmath>

namespace retrodp::testing {
namespace {

void PlaceRows(size_t row, size_t rows, Partition& partition,
               const std::function<void(const Partition&)>& visit) {
  if (row == rows) return visit(partition);
  const uint32_t bit = 1U << row;
  for (size_t b = 0; b < partition.size(); ++b) {
    partition[b] |= bit;
    PlaceRows(row + 1, rows, partition, visit);
    partition[b] &= ~bit;
  }
  partition.push_back(bit);
  PlaceRows(row + 1, rows, partition, visit);
  partition.pop_back();
}

// With identically distributed sticks, the first stick that takes any row takes
// one whole block, and the other blocks start afresh.
double BetaSticksPrior(const BetaSticks& sticks, const Partition& partition) {
  const auto moment = [&](int taken, int left) {
    return std::beta(sticks.a + taken, sticks.b + left) /
           std::beta(sticks.a, sticks.b);
  };
  std::vector<double> prior(1U << partition.size(), 0.0);
  prior[0] = 1;
  for (uint32_t blocks = 1; blocks < prior.size(); ++blocks) {
    int rows = 0;
    for (size_t b = 0; b < partition.size(); ++b) {
      if ((blocks >> b & 1) != 0) rows += std::popcount(partition[b]);
    }
    for (size_t b = 0; b < partition.size(); ++b) {
      if ((blocks >> b & 1) == 0) continue;
      const int taken = std::popcount(partition[b]);
      prior[blocks] += moment(taken, rows - taken) * prior[blocks ^ (1U << b)];
    }
    prior[blocks] /= 1 - moment(0, rows);
  }
  return prior.back();
}

Posterior EnumerateGivenAlpha(size_t rows, const ModelSpec& spec,
                              const std::vector<double>& marginals) {
  // Each block's posterior probability gives every mean but those of M.
  std::vector<double> of_block(marginals.size());
  std::vector<double> of_clusters(rows + 1);
  double shift = -INFINITY;
  double total = 0;
  for (const bool summing : {false, true}) {
    ForEachPartition(rows, [&](const Partition& partition) {
      double log_weight = LogPartitionPrior(spec, partition);
      for (const uint32_t block : partition) log_weight += marginals[block];
      shift = std::max(shift, log_weight);
      const double weight = summing ? std::exp(log_weight - shift) : 0;
      total += weight;
      of_clusters[partition.size()] += weight;
      for (const uint32_t block : partition) of_block[block] += weight;
    });
  }

  Posterior posterior = {.log_evidence = shift + std::log(total)};
  double cumulative = 0;
  for (size_t k = 1; k <= rows; ++k) {
    posterior.means["M"] += static_cast<double>(k) * of_clusters[k] / total;
    posterior.means["M<=" + std::to_string(k)] = cumulative +=
        of_clusters[k] / total;
  }
  for (size_t i = 0; i < rows; ++i) {
    for (size_t j = i + 1; j < rows; ++j) {
      double& mean =
          posterior.means[std::to_string(i) + "~" + std::to_string(j)];
      for (uint32_t block = 0; block < of_block.size(); ++block) {
        if ((block >> i & block >> j & 1) != 0) mean += of_block[block] / total;
      }
    }
  }
  if (spec.beta_sticks) return posterior;
  double weight = 0;
  for (uint32_t block = 1; block < of_block.size(); block += 2) {
    weight += of_block[block] / total * (std::popcount(block) - spec.discount) /
              (static_cast<double>(rows) + spec.alpha.value_or(1));
  }
  // The first label is a size-biased pick, so these two agree.
  posterior.means["own weight"] = posterior.means["first label"] = weight;
  return posterior;
}

}  // namespace

void ForEachPartition(size_t rows,
                      const std::function<void(const Partition&)>& visit) {
  Partition partition;
  PlaceRows(0, rows, partition, visit);
}

double LogPartitionPrior(const ModelSpec& spec, const Partition& partition) {
  if (spec.beta_sticks)
    return std::log(BetaSticksPrior(*spec.beta_sticks, partition));
  // Seats the rows block by block, as the urn would.
  const double alpha = spec.alpha.value_or(1);
  double prior = 1;
  double seated = 0;
  double blocks = 0;
  for (const uint32_t block : partition) {
    prior *= (alpha + blocks++ * spec.discount) / (alpha + seated++);
    for (int size = 1; size < std::popcount(block); ++size) {
      prior *= (size - spec.discount) / (alpha + seated++);
    }
  }
  return std::log(prior);
}

Posterior Enumerate(size_t rows, const ModelSpec& spec,
                    const LogMarginal& log_marginal) {
  std::vector<double> marginals(1U << rows);
  for (uint32_t block = 1; block < marginals.size(); ++block) {
    marginals[block] = log_marginal(block);
  }
  if (!spec.alpha_prior) return EnumerateGivenAlpha(rows, spec, marginals);
  const GammaPrior prior = *spec.alpha_prior;
  return IntegrateOut(
      "alpha", 1e-6, 100,
      [&](double alpha) {
        return (prior.shape - 1) * std::log(alpha) - prior.rate * alpha;
      },
      [&](double alpha) {
        ModelSpec fixed = spec;
        fixed.alpha = alpha;
        return EnumerateGivenAlpha(rows, fixed, marginals);
      });
}

Posterior IntegrateOut(const std::string& name, double low, double high,
                       const std::function<double(double)>& log_prior,
                       const std::function<Posterior(double)>& given) {
  // The trapezoid rule converges geometrically on smooth, decaying integrands.
  constexpr int kNodes = 80;
  Posterior mixed;
  double total = 0;
  for (int node = 0; node <= kNodes; ++node) {
    const double value = low * std::pow(high / low, 1.0 * node / kNodes);
    Posterior posterior = given(value);
    posterior.means[name] = value;
    const double weight =
        value * std::exp(log_prior(value) + posterior.log_evidence);
    total += weight;
    for (const auto& [key, mean] : posterior.means)
      mixed.means[key] += weight * mean;
  }
  for (auto& [key, mean] : mixed.means) mean /= total;
  mixed.log_evidence = std::log(total * std::log(high / low) / kNodes);
  return mixed;
}

}  // namespace retrodp::testing
