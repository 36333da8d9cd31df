#include "core/data/table.h"

#include <algorithm>
#include <cmath>

namespace retrodp {

ColumnSummary Summarize(const Column& column) {
  ColumnSummary summary;
  double min = INFINITY;
  double max = -INFINITY;
  double mean = 0;
  double squares = 0;
  // Welford's recurrence survives an offset far larger than the spread.
  for (const double value : column.values) {
    if (std::isnan(value)) continue;
    min = std::min(min, value);
    max = std::max(max, value);
    const double deviation = value - mean;
    mean += deviation / static_cast<double>(++summary.observed);
    squares += deviation * (value - mean);
  }
  if (summary.observed == 0) return summary;
  summary.constant = min == max;
  summary.mean = mean;
  summary.min = summary.constant ? mean + summary.min : min;
  summary.max = summary.constant ? mean + summary.max : max;
  if (!summary.constant) {
    summary.sd = std::sqrt(squares / static_cast<double>(summary.observed - 1));
  }
  return summary;
}

}  // namespace retrodp
