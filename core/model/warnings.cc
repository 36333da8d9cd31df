#include "core/model/warnings.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/str_cat.h"

namespace retrodp {
namespace {

std::vector<double> SortedSample(const Column& column) {
  constexpr size_t kSample = 20'000;
  std::vector<double> sample;
  const size_t step = column.values.size() / kSample + 1;
  for (size_t i = 0; i * step < column.values.size(); ++i) {
    // The wobble keeps a periodic column from looking constant.
    const size_t row = i * step + (i * i / 7) % step;
    if (row < column.values.size() && !std::isnan(column.values[row])) {
      sample.push_back(column.values[row]);
    }
  }
  std::sort(sample.begin(), sample.end());
  return sample;
}

// Ordinary rounding is harmless; it matters when one value can fill a cluster.
void WarnOfTies(const Column& column, const std::vector<double>& sorted,
                std::vector<std::string>& warnings) {
  size_t distinct = 0;
  double tied_pairs = 0;
  for (auto run = sorted.begin(); run != sorted.end(); ++distinct) {
    const auto next = std::upper_bound(run, sorted.end(), *run);
    const auto length = static_cast<double>(next - run);
    tied_pairs += length * (length - 1);
    run = next;
  }
  const auto rows = static_cast<double>(sorted.size());
  const double tied = tied_pairs / (rows * (rows - 1));
  const bool few_values = distinct * 10 <= sorted.size();
  if (sorted.size() < 10 || tied < (few_values ? 0.01 : 0.1)) return;
  warnings.push_back(absl::StrCat(
      "Column \"", column.name, "\" has heavy ties: ", std::lround(100 * tied),
      "% of pairs of rows have the same value. A continuous kernel may give a "
      "tied value a cluster of its own."));
}

void WarnOfOutlier(const Column& column, const ColumnSummary& summary,
                   const std::vector<double>& sorted,
                   std::vector<std::string>& warnings) {
  if (sorted.size() < 5) return;
  const size_t trimmed = std::max<size_t>(sorted.size() / 10, 1);
  const double low = sorted[trimmed];
  const double high = sorted[sorted.size() - 1 - trimmed];
  if (high == low || summary.range() < 30 * (high - low)) return;
  const double outlier =
      summary.max - high > low - summary.min ? summary.max : summary.min;
  const auto row =
      std::find(column.values.begin(), column.values.end(), outlier) -
      column.values.begin();
  warnings.push_back(absl::StrCat(
      "The outlier ", NumberText(outlier), " in row ", row + 1, " of column \"",
      column.name,
      "\" sets the default prior, which may then be too wide to tell the other "
      "rows apart. Remove it, transform the column or give the prior."));
}

}  // namespace

void WarnOfHardData(const Column& column, const ColumnSummary& summary,
                    bool default_prior, std::vector<std::string>& warnings) {
  const std::vector<double> sorted = SortedSample(column);
  WarnOfTies(column, sorted, warnings);
  if (default_prior) WarnOfOutlier(column, summary, sorted, warnings);
}

}  // namespace retrodp
