#ifndef RETRODP_CLIENT_REPORT_PLOT_H_
#define RETRODP_CLIENT_REPORT_PLOT_H_

#include <cstddef>
#include <string>
#include <vector>

#include "client/report/axis.h"
#include "client/report/markup.h"

namespace retrodp::report {

struct Size {
  double width = 0;
  double height = 0;
};

struct Bar {
  double left = 0;
  double right = 0;
  double top = 0;
  double bottom = 0;
};

// The style sheet has this many colours, which repeat, and a grey.
inline constexpr size_t kColors = 10;
inline constexpr const char* kGrey = "grey";
std::string Color(size_t index);
// A legend's entry.
Markup Swatch(size_t color, const std::string& text);

// One SVG picture with two axes. Marks are in the axes' units and are drawn in
// the order given; a value that is not finite is left out, and one beyond an
// axis is drawn at its end. A `style` is a list of the style sheet's classes.
class Plot {
 public:
  Plot(Size size, const Axis& x, const Axis& y);

  void Line(const std::vector<double>& x, const std::vector<double>& y,
            const std::string& style);
  void Band(const std::vector<double>& x, const std::vector<double>& lower,
            const std::vector<double>& upper, const std::string& style);
  void Points(const std::vector<double>& x, const std::vector<double>& y,
              const std::string& style);
  void Bars(const std::vector<Bar>& bars, const std::string& style);
  // Short strokes up from the x axis.
  void Rug(const std::vector<double>& x, const std::string& style);
  // Centred just above the point.
  void Label(double x, double y, const std::string& text);

  // `description` stands for the picture in a screen reader.
  Markup Svg(const std::string& description) const;

 private:
  // Maps an axis to pixels.
  struct Scale {
    Range range;
    double from = 0;
    double to = 0;

    double operator()(double value) const;
  };

  void DrawVerticalAxis(const Axis& axis, const std::vector<Tick>& ticks);
  void DrawHorizontalAxis(const Axis& axis);
  std::string At(double x, double y) const;
  void AddPath(const char* kind, const std::string& style,
               const std::string& path);
  void AddText(double left, double top, const char* style,
               const std::string& text);

  Size size_;
  Scale x_;
  Scale y_;
  Markup marks_;
};

// A square matrix, by rows, each cell shaded by its value from 0
// to 1, inside a strip that gives each row's and column's colour.
Markup Heatmap(const std::vector<double>& cells,
               const std::vector<size_t>& colors,
               const std::string& description);

}  // namespace retrodp::report

#endif  // RETRODP_CLIENT_REPORT_PLOT_H_
