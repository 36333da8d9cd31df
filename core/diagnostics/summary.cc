#include "core/diagnostics/summary.h"

#include <algorithm>
#include <numeric>
#include <vector>

#include "core/diagnostics/mixing.h"
#include "core/functionals/law.h"

namespace retrodp {
namespace {

struct Ranked {
  double value;
  size_t place;  // Among the split chains.
};

// Where a type 7 quantile lies among the order statistics.
struct QuantilePosition {
  QuantilePosition(size_t count, double probability) {
    const double index = 1 + static_cast<double>(count - 1) * probability;
    below = static_cast<size_t>(index) - 1;
    share = index - std::floor(index);
  }
  size_t above() const { return share > 0 ? below + 1 : below; }
  double Between(double low, double high) const {
    return low == high ? low : (1 - share) * low + share * high;
  }

  size_t below;
  double share;
};

// The two halves of each chain, less the middle draw of an odd one.
class Halves {
 public:
  Halves(absl::Span<const double> values, size_t chains)
      : values_(values),
        length_(values.size() / chains),
        half_(length_ / 2),
        mapped_(2 * chains * half_) {}

  size_t size() const { return mapped_.size(); }
  SplitChains mapped() const { return {mapped_, half_}; }

  template <typename Function>
  SplitChains Map(Function function) {
    double* out = mapped_.data();
    for (size_t first = 0; first < values_.size(); first += length_) {
      for (const size_t from : {first, first + length_ - half_}) {
        out = std::transform(&values_[from], &values_[from] + half_, out,
                             function);
      }
    }
    return mapped();
  }

  // All values in order. Middle draws have the place size().
  std::vector<Ranked> Sort() const {
    std::vector<Ranked> sorted;
    sorted.reserve(values_.size());
    size_t place = 0;
    for (size_t first = 0; first < values_.size(); first += length_) {
      for (size_t i = 0; i < length_; ++i) {
        const bool middle = i == half_ && length_ % 2 == 1;
        sorted.push_back({values_[first + i], middle ? size() : place++});
      }
    }
    std::sort(
        sorted.begin(), sorted.end(),
        [](const Ranked& a, const Ranked& b) { return a.value < b.value; });
    return sorted;
  }

  // Maps each value to the normal score of its rank by a key, which grows in
  // both directions from sorted[start]. Ties share their mean rank.
  template <typename Key>
  SplitChains Normalize(const std::vector<Ranked>& sorted, size_t start,
                        Key key) {
    const auto at = [&](size_t i) { return key(sorted[i].value); };
    // The values ranked so far are those in [low, high).
    size_t low = start;
    size_t high = start;
    while (high - low < sorted.size()) {
      size_t from = low;
      size_t to = high;
      const double next = std::min(low > 0 ? at(low - 1) : INFINITY,
                                   high < sorted.size() ? at(high) : INFINITY);
      while (from > 0 && at(from - 1) == next) --from;
      while (to < sorted.size() && at(to) == next) ++to;
      const double rank = static_cast<double>(high - low + 1 + to - from) / 2;
      const double score = NormalQuantile(
          (rank - 0.375) / (static_cast<double>(sorted.size()) + 0.25));
      for (; low > from; --low) mapped_[sorted[low - 1].place] = score;
      for (; high < to; ++high) mapped_[sorted[high].place] = score;
    }
    return mapped();
  }

 private:
  absl::Span<const double> values_;
  size_t length_;
  size_t half_;
  std::vector<double> mapped_;
};

double SortedQuantile(const std::vector<Ranked>& sorted, double probability) {
  const QuantilePosition at(sorted.size(), probability);
  return at.Between(sorted[at.below].value, sorted[at.above()].value);
}

// As in R, and unlike fmin and fmax, an undefined side spoils the result.
double Worse(double a, double b, bool larger) {
  if (std::isnan(a) || std::isnan(b)) return NAN;
  return larger ? std::max(a, b) : std::min(a, b);
}

}  // namespace

TraceSummary SummarizeTrace(absl::Span<const double> values, size_t chains) {
  TraceSummary summary;
  summary.not_finite = std::count_if(
      values.begin(), values.end(), [](double x) { return !std::isfinite(x); });
  if (values.empty() || summary.not_finite > 0) return summary;

  Halves halves(values, chains);
  std::vector<Ranked> sorted = halves.Sort();
  summary.q05 = SortedQuantile(sorted, 0.05);
  summary.q50 = SortedQuantile(sorted, 0.5);
  summary.q95 = SortedQuantile(sorted, 0.95);
  const double range = sorted.back().value - sorted.front().value;
  if (range == 0) {
    summary.mean = summary.q50;
    if (values.size() > 1) summary.sd = 0;
    return summary;
  }

  // Moments are taken on a unit scale, where no square overflows.
  const auto unit = [&](double x) { return (x - summary.q50) / range; };
  const auto count = static_cast<double>(values.size());
  double mean = 0;
  for (const double x : values) mean += unit(x);
  mean /= count;
  double squares = 0;
  for (const double x : values) squares += (unit(x) - mean) * (unit(x) - mean);
  summary.mean = summary.q50 + range * mean;
  summary.sd = range * std::sqrt(squares / (count - 1));
  if (halves.mapped().length < 2) return summary;

  summary.mcse = summary.sd / std::sqrt(EffectiveSize(halves.Map(unit)));
  const auto tail = [&](double quantile) {
    return EffectiveSize(
        halves.Map([=](double x) { return x <= quantile ? 1.0 : 0.0; }));
  };
  summary.ess_tail = Worse(tail(summary.q05), tail(summary.q95), false);

  std::erase_if(sorted,
                [&](const Ranked& r) { return r.place == halves.size(); });
  const double bulk =
      Rhat(halves.Normalize(sorted, 0, [](double x) { return x; }));
  summary.ess_bulk = EffectiveSize(halves.mapped());
  const size_t median = std::partition_point(sorted.begin(), sorted.end(),
                                             [&](const Ranked& r) {
                                               return r.value <= summary.q50;
                                             }) -
                        sorted.begin();
  const auto fold = [&](double x) { return std::abs(x - summary.q50); };
  summary.rhat =
      Worse(bulk, Rhat(halves.Normalize(sorted, median, fold)), true);
  return summary;
}

double SampleQuantile(absl::Span<double> values, double probability) {
  const QuantilePosition at(values.size(), probability);
  double* const below = values.begin() + at.below;
  std::nth_element(values.begin(), below, values.end());
  if (at.above() == at.below) return *below;
  return at.Between(*below, *std::min_element(below + 1, values.end()));
}

}  // namespace retrodp
