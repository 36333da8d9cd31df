#include "client/report/plot.h"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <set>
#include <string>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "client/report/axis.h"
#include "client/report/markup.h"

namespace retrodp::report {
namespace {

// In pixels, for the style sheet's font.
constexpr double kCharacterWidth = 7;
constexpr double kLineHeight = 18;
constexpr double kEdge = 10;

// A tenth of a pixel is as fine as anyone can see, and keeps the page small.
std::string Pixels(double pixels) {
  return absl::StrCat(std::round(pixels * 10) / 10);
}

double WidestLabel(const std::vector<Tick>& ticks) {
  size_t longest = 0;
  for (const Tick& tick : ticks) longest = std::max(longest, tick.label.size());
  return static_cast<double>(longest) * kCharacterWidth;
}

int Fitting(double pixels, double each) {
  return std::max(2, static_cast<int>(std::abs(pixels) / each));
}

Markup Picture(const std::string& view, const std::string& description,
               const Markup& marks) {
  return Tag("svg",
             {{"viewBox", view}, {"role", "img"}, {"aria-label", description}},
             marks);
}

}  // namespace

std::string Color(size_t index) { return absl::StrCat("c", index % kColors); }

Markup Swatch(size_t color, const std::string& text) {
  return Tag("span", Tag("i", {{"class", "swatch " + Color(color)}}) + text);
}

double Plot::Scale::operator()(double value) const {
  const double share = (value - range.low) / range.width();
  return from + std::clamp(share, 0.0, 1.0) * (to - from);
}

Plot::Plot(Size size, const Axis& x, const Axis& y) : size_(size) {
  const auto title_room = [](const Axis& axis) {
    return axis.title.empty() ? 0 : kLineHeight;
  };
  const double below = title_room(x) + (x.labelled ? kLineHeight : 0) + 4;
  y_ = {y.range.Drawable(), size.height - below, kEdge / 2};
  std::vector<Tick> ticks;
  if (y.labelled) {
    const double height = y_.from - y_.to;
    ticks = y.Ticks(y.levels.empty() ? std::min(Fitting(height, 24), 7)
                                     : Fitting(height, 14));
  }
  // A least width lines up the plots of a column.
  const double labels = y.labelled ? std::max(WidestLabel(ticks), 32.0) : 0;
  x_ = {x.range.Drawable(), title_room(y) + labels + kEdge, size.width - kEdge};
  DrawVerticalAxis(y, ticks);
  DrawHorizontalAxis(x);
}

void Plot::DrawVerticalAxis(const Axis& axis, const std::vector<Tick>& ticks) {
  std::string grid;
  for (const Tick& tick : ticks) {
    absl::StrAppend(&grid, "M", At(x_.range.low, tick.at), "H", Pixels(x_.to));
    AddText(x_.from - 6, y_(tick.at) + 4, "end", tick.label);
  }
  AddPath("rule", "faint", grid);
  if (axis.title.empty()) return;
  marks_ += Tag("text",
                {{"class", "title"},
                 {"transform", "rotate(-90)"},
                 {"x", Pixels(-(y_.from + y_.to) / 2)},
                 {"y", "12"}},
                Shortened(axis.title, Fitting(y_.from, kCharacterWidth)));
}

void Plot::DrawHorizontalAxis(const Axis& axis) {
  const double length = x_.to - x_.from;
  const auto crowded = [&](const std::vector<Tick>& ticks, double gap) {
    return ticks.size() > 1 &&
           x_(ticks[1].at) - x_(ticks[0].at) < WidestLabel(ticks) + gap;
  };
  std::vector<Tick> ticks;
  std::string rule;
  if (axis.labelled) {
    int most = Fitting(length, axis.levels.empty() ? 36 : 14);
    ticks = axis.Ticks(most);
    while (axis.levels.empty() && most > 2 && crowded(ticks, 2 * kEdge)) {
      ticks = axis.Ticks(--most);
    }
    rule =
        absl::StrCat("M", At(x_.range.low, y_.range.low), "H", Pixels(x_.to));
  }
  // A name cannot be read off its neighbours, so names slant to make room.
  const bool slanted = !axis.levels.empty() && crowded(ticks, 0);
  if (slanted) size_.height += 0.6 * WidestLabel(ticks);
  for (const Tick& tick : ticks) {
    absl::StrAppend(&rule, "M", At(tick.at, y_.range.low), "v4");
    const double half = WidestLabel({tick}) / 2;
    if (slanted) {
      const std::string place = absl::StrFormat(
          "translate(%.1f %.1f)rotate(-45)", x_(tick.at) + 3, y_.from + 12);
      marks_ +=
          Tag("text", {{"class", "end"}, {"transform", place}}, tick.label);
    } else if (x_(tick.at) >= half && x_(tick.at) + half <= size_.width) {
      AddText(x_(tick.at), y_.from + kLineHeight - 1, "middle", tick.label);
    }
  }
  AddPath("rule", kGrey, rule);
  if (axis.title.empty()) return;
  AddText((x_.from + x_.to) / 2, size_.height - 4, "title",
          Shortened(axis.title, Fitting(length, kCharacterWidth)));
}

void Plot::Line(const std::vector<double>& x, const std::vector<double>& y,
                const std::string& style) {
  std::string path;
  bool joined = false;
  for (size_t i = 0; i < x.size(); ++i) {
    const bool finite = std::isfinite(x[i]) && std::isfinite(y[i]);
    if (finite) absl::StrAppend(&path, joined ? " " : "M", At(x[i], y[i]));
    joined = finite;
  }
  AddPath("line", style, path);
}

void Plot::Band(const std::vector<double>& x, const std::vector<double>& lower,
                const std::vector<double>& upper, const std::string& style) {
  std::vector<std::string> outline;
  std::vector<std::string> back;
  for (size_t i = 0; i < x.size(); ++i) {
    if (!std::isfinite(x[i] + lower[i] + upper[i])) continue;
    outline.push_back(At(x[i], upper[i]));
    back.push_back(At(x[i], lower[i]));
  }
  if (outline.empty()) return;
  outline.insert(outline.end(), back.rbegin(), back.rend());
  AddPath("band", style, absl::StrCat("M", absl::StrJoin(outline, " "), "z"));
}

void Plot::Points(const std::vector<double>& x, const std::vector<double>& y,
                  const std::string& style) {
  std::set<std::string> dots;
  for (size_t i = 0; i < x.size(); ++i) {
    if (!std::isfinite(x[i]) || !std::isfinite(y[i])) continue;
    dots.insert(absl::StrFormat("M%.0f,%.0fh0", x_(x[i]), y_(y[i])));
  }
  AddPath("points", style, absl::StrJoin(dots, ""));
}

void Plot::Bars(const std::vector<Bar>& bars, const std::string& style) {
  std::string path;
  for (const Bar& bar : bars) {
    if (!(bar.top > bar.bottom)) continue;
    absl::StrAppend(&path, "M", At(bar.left, bar.bottom), "V",
                    Pixels(y_(bar.top)), "H", Pixels(x_(bar.right)), "V",
                    Pixels(y_(bar.bottom)), "z");
  }
  AddPath("bars", style, path);
}

void Plot::Rug(const std::vector<double>& x, const std::string& style) {
  std::set<std::string> strokes;
  for (const double value : x) {
    if (!std::isfinite(value)) continue;
    strokes.insert(absl::StrCat("M", At(value, y_.range.low), "v-8"));
  }
  AddPath("rule", style, absl::StrJoin(strokes, ""));
}

void Plot::Label(double x, double y, const std::string& text) {
  AddText(x_(x), y_(y) - 5, "middle", text);
}

Markup Plot::Svg(const std::string& description) const {
  return Picture(absl::StrCat("0 0 ", size_.width, " ", size_.height),
                 description, marks_);
}

std::string Plot::At(double x, double y) const {
  return absl::StrCat(Pixels(x_(x)), ",", Pixels(y_(y)));
}

void Plot::AddPath(const char* kind, const std::string& style,
                   const std::string& path) {
  if (path.empty()) return;
  marks_ +=
      Tag("path", {{"class", absl::StrCat(kind, " ", style)}, {"d", path}});
}

void Plot::AddText(double left, double top, const char* style,
                   const std::string& text) {
  marks_ +=
      Tag("text", {{"class", style}, {"x", Pixels(left)}, {"y", Pixels(top)}},
          text);
}

Markup Heatmap(const std::vector<double>& cells,
               const std::vector<size_t>& colors,
               const std::string& description) {
  constexpr long kShades = 12;
  const size_t side = colors.size();
  const auto shade = [&](size_t row, size_t column) {
    return std::clamp(std::lround(cells[row * side + column] * kShades), 0L,
                      kShades);
  };
  // One path a shade, and one stroke for a run of cells that share it.
  std::vector<std::string> runs(kShades + 1);
  std::vector<std::string> strips(kColors);
  const double strip = static_cast<double>(side) / 40;
  for (size_t row = 0; row < side; ++row) {
    for (size_t start = 0, end = 0; start < side; start = end) {
      while (end < side && shade(row, end) == shade(row, start)) ++end;
      absl::StrAppend(&runs[shade(row, start)], "M", start, ",", row, ".5H",
                      end);
    }
    absl::StrAppendFormat(&strips[colors[row] % kColors],
                          "M%g,%d.5h%gM%d.5,%gv%g", -1.4 * strip, row, strip,
                          row, -1.4 * strip, strip);
  }
  Markup marks;
  for (long i = 0; i <= kShades; ++i) {
    const double opacity = 0.04 + 0.96 * static_cast<double>(i) / kShades;
    marks += Tag("path", {{"class", "cells ink"},
                          {"opacity", absl::StrFormat("%.2f", opacity)},
                          {"d", runs[i]}});
  }
  for (size_t i = 0; i < kColors; ++i) {
    marks += Tag("path", {{"class", "cells " + Color(i)}, {"d", strips[i]}});
  }
  const double corner = -1.4 * strip;
  const double extent = static_cast<double>(side) - corner;
  return Picture(absl::StrFormat("%g %g %g %g", corner, corner, extent, extent),
                 description, marks);
}

}  // namespace retrodp::report
