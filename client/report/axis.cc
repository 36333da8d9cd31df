#include "client/report/axis.h"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <string>
#include <vector>

#include "client/report/numbers.h"

namespace retrodp::report {
namespace {

// The least of 1, 2 or 5 times a power of ten that is at least `least`.
double RoundStep(double least) {
  const double power = std::pow(10.0, std::floor(std::log10(least)));
  for (const double multiple : {1, 2, 5}) {
    if (multiple * power >= least) return multiple * power;
  }
  return 10 * power;
}

}  // namespace

Range Range::Of(const std::vector<double>& values) {
  Range range;
  for (const double value : values) range.Include(value);
  return range;
}

void Range::Include(double value) {
  if (!std::isfinite(value)) return;
  low = std::min(low, value);
  high = std::max(high, value);
}

Range Range::Padded(double share) const {
  const Range inner = Drawable();
  const double margin = share * inner.width();
  return {inner.low - margin, inner.high + margin};
}

Range Range::Drawable() const {
  if (low > high) return {0, 1};
  // Keeps the width, and any padding of it, finite.
  constexpr double kFarthest = 1e307;
  const Range near = {std::clamp(low, -kFarthest, kFarthest),
                      std::clamp(high, -kFarthest, kFarthest)};
  if (near.width() > 1e-14 * std::abs(near.low) + 1e-300) return near;
  const double half = std::abs(low) < 1e-290 ? 0.5 : std::abs(near.low) / 2;
  return {near.low - half, near.high + half};
}

std::vector<Tick> Axis::Ticks(int most) const {
  const Range shown = range.Drawable();
  double step = RoundStep(shown.width() / std::max(most, 2));
  if (whole) step = std::max(step, 1.0);
  if (!levels.empty()) step = std::ceil(shown.width() / std::max(most, 2));
  const double first = std::ceil(shown.low / step);
  std::vector<Tick> ticks;
  for (int i = 0; i <= most + 2 && (first + i) * step <= shown.high; ++i) {
    const double at = (first + i) * step;
    if (levels.empty()) {
      ticks.push_back({at, Rounded(at, step)});
    } else if (at >= 0 && at < static_cast<double>(levels.size())) {
      ticks.push_back({at, Shortened(levels[static_cast<size_t>(at)], 14)});
    }
  }
  return ticks;
}

std::string Shortened(const std::string& text, int characters) {
  size_t cut = 0;
  int seen = 0;
  for (size_t i = 0; i < text.size(); ++i) {
    const bool continues = (static_cast<unsigned char>(text[i]) & 0xc0) == 0x80;
    if (continues) continue;
    if (++seen == characters) cut = i;
    if (seen > characters) return text.substr(0, cut) + "…";
  }
  return text;
}

}  // namespace retrodp::report
