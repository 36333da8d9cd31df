#include "core/diagnostics/mixing.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <complex>
#include <functional>
#include <numeric>
#include <unsupported/Eigen/FFT>
#include <vector>

namespace retrodp {
namespace {

bool AllEqual(absl::Span<const double> x) {
  return std::adjacent_find(x.begin(), x.end(), std::not_equal_to()) == x.end();
}

double MeanOf(absl::Span<const double> x) {
  if (AllEqual(x)) return x[0];
  return std::accumulate(x.begin(), x.end(), 0.0) /
         static_cast<double>(x.size());
}

double VarianceOf(absl::Span<const double> x) {
  const double mean = MeanOf(x);
  double squares = 0;
  for (const double value : x) squares += (value - mean) * (value - mean);
  return squares / static_cast<double>(x.size() - 1);
}

std::vector<double> ChainMeans(const SplitChains& chains) {
  std::vector<double> means(chains.count());
  for (size_t c = 0; c < means.size(); ++c) means[c] = MeanOf(chains.chain(c));
  return means;
}

// The chains' mean autocovariance at lags below a power of two. Each block of
// that many values is correlated with itself and the block after it, so the
// transforms are as short as the lags, however long the chains are.
std::vector<double> Autocovariances(const SplitChains& chains,
                                    const std::vector<double>& means,
                                    size_t lags) {
  Eigen::FFT<double> fft;
  fft.SetFlag(Eigen::FFT<double>::HalfSpectrum);
  const auto size = static_cast<Eigen::Index>(2 * lags);
  std::vector<double> block(2 * lags);
  std::vector<std::complex<double>> sum(lags + 1);
  std::vector<std::complex<double>> current(lags + 1);
  std::vector<std::complex<double>> previous(lags + 1);
  for (size_t c = 0; c < chains.count(); ++c) {
    for (size_t first = 0; first < chains.length; first += lags) {
      const auto part = chains.chain(c).subspan(first, lags);
      const auto end = std::transform(part.begin(), part.end(), block.begin(),
                                      [&](double x) { return x - means[c]; });
      std::fill(end, block.end(), 0.0);
      fft.fwd(current.data(), block.data(), size);
      for (size_t k = 0; k <= lags; ++k) {
        sum[k] += std::norm(current[k]);
        if (first == 0) continue;
        // A delay of half the transform's length alternates the signs.
        sum[k] += std::conj(previous[k]) * (k % 2 ? -current[k] : current[k]);
      }
      current.swap(previous);
    }
  }
  fft.inv(block.data(), sum.data(), size);
  block.resize(lags);
  for (double& x : block) x /= static_cast<double>(chains.values.size());
  return block;
}

}  // namespace

double Rhat(const SplitChains& chains) {
  if (AllEqual(chains.values)) return NAN;
  double within = 0;
  for (size_t c = 0; c < chains.count(); ++c) {
    within += VarianceOf(chains.chain(c)) / static_cast<double>(chains.count());
  }
  const auto n = static_cast<double>(chains.length);
  return std::sqrt(VarianceOf(ChainMeans(chains)) / within + (n - 1) / n);
}

double EffectiveSize(const SplitChains& chains) {
  if (chains.length < 3 || AllEqual(chains.values)) return NAN;
  const std::vector<double> means = ChainMeans(chains);
  std::vector<double> covariance = Autocovariances(chains, means, 64);
  const auto n = static_cast<double>(chains.length);
  const double within = covariance[0] * n / (n - 1);
  const double total = covariance[0] + VarianceOf(means);
  const auto correlation = [&](size_t lag) {
    if (lag >= covariance.size()) {
      covariance = Autocovariances(
          chains, means, std::min(32 * lag, std::bit_ceil(chains.length)));
    }
    return 1 - (within - covariance[lag]) / total;
  };

  double even = 1;
  double pair = even + correlation(1);
  double smallest = pair;
  double sum = 0;
  size_t lag = 0;
  while (lag + 5 < chains.length && pair > 0) {
    smallest = std::min(smallest, pair);
    sum += smallest;
    lag += 2;
    even = correlation(lag);
    pair = even + correlation(lag + 1);
  }
  // `posterior` counts lag 0 once more when it sums no pair.
  if (lag == 0) sum = 1;
  const double time = 2 * sum - 1 + (even > 0 || pair >= 0 ? even : 0);
  const auto draws = static_cast<double>(chains.values.size());
  return draws / std::max(time, 1 / std::log10(draws));
}

}  // namespace retrodp
