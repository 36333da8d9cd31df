#include "client/report/numbers.h"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <string>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"

namespace retrodp::report {
namespace {

std::string WithCommas(std::string number) {
  const size_t first = number[0] == '-' ? 1 : 0;
  size_t end = std::min(number.find('.'), number.size());
  for (; end > first + 3; end -= 3) number.insert(end - 3, ",");
  return number;
}

// The power of ten of the leading digit, forgiving of rounding error.
int Magnitude(double value) {
  return static_cast<int>(std::floor(std::log10(std::abs(value)) + 1e-9));
}

}  // namespace

std::string Count(int64_t count) { return WithCommas(absl::StrCat(count)); }

std::string Counted(int64_t count, const char* noun) {
  return absl::StrCat(Count(count), " ", noun, count == 1 ? "" : "s");
}

std::string Rounded(double value, double resolution) {
  if (std::isnan(value)) return "–";
  if (std::isinf(value)) return value > 0 ? "∞" : "-∞";
  const bool resolved = resolution > 0 && std::isfinite(resolution);
  if (value == 0 || (resolved && std::abs(value) < resolution / 2)) return "0";
  const int lead = Magnitude(value);
  const int last = resolved ? Magnitude(resolution) : lead - 3;
  if (last < -7 || last > 6) {
    return absl::StrFormat("%.*g", std::clamp(lead - last + 1, 1, 17), value);
  }
  if (const double unit = std::pow(10.0, last); last > 0 && resolved) {
    value = std::round(value / unit) * unit;
  }
  std::string text = absl::StrFormat("%.*f", std::max(-last, 0), value);
  if (!resolved && last < 0) {
    text.erase(text.find_last_not_of('0') + 1);
    if (text.back() == '.') text.pop_back();
  }
  return WithCommas(text);
}

std::string Percent(double share) {
  if (share > 0 && share < 0.005) return "<1%";
  if (share < 1 && share >= 0.995) return ">99%";
  return absl::StrFormat("%.0f%%", 100 * share);
}

}  // namespace retrodp::report
