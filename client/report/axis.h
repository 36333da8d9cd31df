#ifndef RETRODP_CLIENT_REPORT_AXIS_H_
#define RETRODP_CLIENT_REPORT_AXIS_H_

#include <limits>
#include <string>
#include <vector>

namespace retrodp::report {

// The span of the finite values that it has been shown.
struct Range {
  double low = std::numeric_limits<double>::infinity();
  double high = -std::numeric_limits<double>::infinity();

  static Range Of(const std::vector<double>& values);

  void Include(double value);
  // Wider on each side by this share of the width.
  Range Padded(double share) const;
  // Itself, or something of positive width if it is empty or a point.
  Range Drawable() const;
  double width() const { return high - low; }
};

struct Tick {
  double at = 0;
  std::string label;
};

struct Axis {
  Range range;
  std::string title;
  // Ticks fall on whole numbers only.
  bool whole = false;
  // If any, the names of the positions 0, 1, ...
  std::vector<std::string> levels;
  bool labelled = true;

  // Round values within the range, at most about `most` of them.
  std::vector<Tick> Ticks(int most) const;
};

// At most so many characters of `text`, ending in an ellipsis if it was cut.
std::string Shortened(const std::string& text, int characters);

}  // namespace retrodp::report

#endif  // RETRODP_CLIENT_REPORT_AXIS_H_
