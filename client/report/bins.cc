#include "client/report/bins.h"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <vector>

#include "client/report/axis.h"
#include "client/report/plot.h"

namespace retrodp::report {
namespace {

void SortFinite(std::vector<double>& values) {
  std::erase_if(values, [](double value) { return !std::isfinite(value); });
  std::sort(values.begin(), values.end());
}

// The power of ten that the values were rounded to, or 0 if it is too fine to
// show in a histogram of this range.
double RoundingUnit(const std::vector<double>& values, Range range) {
  const double coarsest = std::floor(std::log10(range.Drawable().width()));
  for (int finer = 0; finer <= 3; ++finer) {
    const double unit = std::pow(10.0, coarsest - finer);
    if (std::ranges::none_of(values, [&](double value) {
          return std::abs(value / unit - std::round(value / unit)) > 1e-4;
        })) {
      return unit;
    }
  }
  return 0;
}

}  // namespace

bool AllWhole(const std::vector<double>& values) {
  return std::all_of(values.begin(), values.end(), [](double value) {
    return !std::isfinite(value) || value == std::round(value);
  });
}

Range BulkRange(std::vector<double> values) {
  SortFinite(values);
  if (values.empty()) return {};
  const size_t tail = values.size() / 50;
  const Range middle = {values[tail], values[values.size() - 1 - tail]};
  if (middle.width() == 0) return {values.front(), values.back()};
  const Range fence = middle.Padded(1.5);
  std::erase_if(values, [&](double value) {
    return value < fence.low || value > fence.high;
  });
  return Range::Of(values);
}

std::vector<Bar> Histogram(const std::vector<double>& values, Range range) {
  const auto total = static_cast<double>(
      std::count_if(values.begin(), values.end(),
                    [](double value) { return std::isfinite(value); }));
  if (total == 0) return {};
  const bool counts = AllWhole(values) && range.width() < kMostUnitBars;
  const double unit = counts ? 1 : RoundingUnit(values, range);
  if (unit > 0) {
    range = {(std::round(range.low / unit) - 0.5) * unit,
             (std::round(range.high / unit) + 0.5) * unit};
  }
  range = range.Drawable();
  double bins = std::clamp(std::round(6 * std::cbrt(total)), 8.0, 60.0);
  double width = range.width() / bins;
  if (unit > 0) {
    width = counts ? 1 : unit * std::max(1.0, std::round(width / unit));
    bins = std::clamp(std::ceil(range.width() / width - 1e-6), 1.0, 100.0);
  }
  std::vector<Bar> bars(static_cast<size_t>(bins));
  for (size_t i = 0; i < bars.size(); ++i) {
    bars[i].left = range.low + static_cast<double>(i) * width;
    bars[i].right = bars[i].left + width;
  }
  bars.back().right = std::max(bars.back().right, range.high);
  AddToBars(values, 1 / (total * width), bars);
  return bars;
}

void AddToBars(const std::vector<double>& values, double weight,
               std::vector<Bar>& bars) {
  for (const double value : values) {
    if (!(value >= bars.front().left && value <= bars.back().right)) continue;
    const auto after =
        std::partition_point(bars.begin(), bars.end(),
                             [&](const Bar& bar) { return bar.left <= value; });
    (after - 1)->top += weight;
  }
}

std::vector<std::vector<double>> RankHistograms(
    const std::vector<std::vector<double>>& chains, size_t bins) {
  std::vector<double> pooled;
  for (const std::vector<double>& chain : chains) {
    pooled.insert(pooled.end(), chain.begin(), chain.end());
  }
  SortFinite(pooled);
  const auto position = [&](std::vector<double>::iterator rank) {
    return static_cast<double>((rank - pooled.begin()) * bins) /
           static_cast<double>(pooled.size());
  };
  std::vector<std::vector<double>> histograms;
  for (std::vector<double> chain : chains) {
    SortFinite(chain);
    std::vector<double>& shares = histograms.emplace_back(bins);
    const double weight =
        static_cast<double>(bins) / static_cast<double>(chain.size());
    for (const double value : chain) {
      const auto ties = std::equal_range(pooled.begin(), pooled.end(), value);
      const double from = position(ties.first);
      const double to = position(ties.second);
      for (auto bin = static_cast<size_t>(from); static_cast<double>(bin) < to;
           ++bin) {
        const auto start = static_cast<double>(bin);
        const double overlap = std::min(to, start + 1) - std::max(from, start);
        shares[bin] += weight * overlap / (to - from);
      }
    }
  }
  return histograms;
}

}  // namespace retrodp::report
