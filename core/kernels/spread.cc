#include "core/kernels/spread.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "core/kernels/triangle.h"
#include "core/random/random.h"

namespace retrodp {
namespace {

constexpr size_t kMaxCells = 16;
constexpr int kIterations = 8;
// The least variance, as a share of the column's.
constexpr double kLeastVariance = 1e-8;

using Point = std::vector<double>;

// Zero where the cell is missing.
double Gap(double value, double centre) {
  return std::isnan(value) ? 0 : value - centre;
}

double SquaredDistance(const double* row, const Point& centre) {
  double sum = 0;
  for (size_t c = 0; c < centre.size(); ++c) {
    const double gap = Gap(row[c], centre[c]);
    sum += gap * gap;
  }
  return sum;
}

struct Cell {
  std::vector<size_t> members;
  Point centre;
  double squares = 0;

  void Fit(const RowSample& sample) {
    Point sums(sample.columns);
    Point counts(sample.columns);
    for (const size_t i : members) {
      for (size_t c = 0; c < sample.columns; ++c) {
        sums[c] += Gap(sample.row(i)[c], 0);
        counts[c] += std::isnan(sample.row(i)[c]) ? 0 : 1;
      }
    }
    for (size_t c = 0; c < sample.columns; ++c) {
      if (counts[c] > 0) centre[c] = sums[c] / counts[c];
    }
    squares = 0;
    for (const size_t i : members) {
      squares += SquaredDistance(sample.row(i), centre);
    }
  }
};

// Lloyd's algorithm on the rows `members`, from the cells' centres.
void Refine(const RowSample& sample, const std::vector<size_t>& members,
            std::vector<Cell>& cells) {
  std::vector<double> distances(cells.size());
  for (int iteration = 0; iteration < kIterations; ++iteration) {
    for (Cell& cell : cells) cell.members.clear();
    for (const size_t i : members) {
      for (size_t k = 0; k < cells.size(); ++k) {
        distances[k] = SquaredDistance(sample.row(i), cells[k].centre);
      }
      const auto nearest = std::min_element(distances.begin(), distances.end());
      cells[nearest - distances.begin()].members.push_back(i);
    }
    for (Cell& cell : cells) cell.Fit(sample);
  }
}

// A unit vector near the cell's principal axis, by power iteration.
Point PrincipalAxis(const RowSample& sample, const Cell& cell, Random& random) {
  Point axis(sample.columns);
  Point gaps(sample.columns);
  for (double& entry : axis) entry = random.Normal();
  for (int iteration = 0; iteration < 2 * kIterations; ++iteration) {
    Point next(sample.columns);
    for (const size_t i : cell.members) {
      std::transform(sample.row(i), sample.row(i + 1), cell.centre.begin(),
                     gaps.begin(), Gap);
      const double score = triangle::Dot(gaps.size(), gaps.data(), axis.data());
      for (size_t c = 0; c < next.size(); ++c) next[c] += score * gaps[c];
    }
    const double length =
        std::sqrt(triangle::Dot(next.size(), next.data(), next.data()));
    if (!(length > 0)) break;
    for (size_t c = 0; c < next.size(); ++c) axis[c] = next[c] / length;
  }
  return axis;
}

// Halves the widest cell across its principal axis until there are enough.
std::vector<Cell> CutIntoCells(const RowSample& sample) {
  const auto root = static_cast<size_t>(std::sqrt(sample.rows / 2));
  std::vector<size_t> everyone(sample.rows);
  std::iota(everyone.begin(), everyone.end(), 0);
  std::vector<Cell> cells = {{everyone, Point(sample.columns)}};
  cells[0].Fit(sample);
  Random random({.purpose = Purpose::kPrior, .part = 1});
  while (cells.size() < std::min(root, kMaxCells)) {
    Cell& widest = *std::max_element(
        cells.begin(), cells.end(),
        [](const Cell& a, const Cell& b) { return a.squares < b.squares; });
    if (widest.squares < kLeastVariance) break;
    const Point axis = PrincipalAxis(sample, widest, random);
    const double step = std::sqrt(widest.squares / widest.members.size()) / 2;
    std::vector<Cell> halves = {widest, widest};
    for (size_t c = 0; c < axis.size(); ++c) {
      halves[0].centre[c] -= step * axis[c];
      halves[1].centre[c] += step * axis[c];
    }
    Refine(sample, widest.members, halves);
    widest = std::move(halves[0]);
    cells.push_back(std::move(halves[1]));
  }
  Refine(sample, everyone, cells);
  std::erase_if(cells, [](const Cell& cell) { return cell.members.empty(); });
  return cells;
}

// Rounding to the step between a column's closest values adds this variance.
double RoundingVariance(const RowSample& sample, size_t column) {
  std::vector<double> values;
  for (size_t i = 0; i < sample.rows; ++i) {
    const double value = sample.row(i)[column];
    if (!std::isnan(value)) values.push_back(value);
  }
  std::sort(values.begin(), values.end());
  double step = INFINITY;
  for (size_t i = 1; i < values.size(); ++i) {
    if (values[i] > values[i - 1]) {
      step = std::min(step, values[i] - values[i - 1]);
    }
  }
  return std::min(step * step / 12, 1.0);
}

}  // namespace

RowSample::RowSample(const Table& table, const std::vector<Variable>& variables)
    : rows(std::min(table.rows(),
                    std::clamp<size_t>(100'000 / variables.size(), 500, 2000))),
      columns(variables.size()) {
  // One row from each stretch, at random, since tables may be periodic.
  Random random({.purpose = Purpose::kPrior});
  for (size_t i = 0; i < rows; ++i) {
    const size_t first = i * table.rows() / rows;
    const size_t source =
        first + random.Below((i + 1) * table.rows() / rows - first);
    for (size_t c = 0; c < columns; ++c) {
      values.push_back((table.columns[c].values[source] - variables[c].shift) /
                       variables[c].scale);
    }
  }
}

CellSpread::CellSpread(RowSample sample) : residuals_(std::move(sample)) {
  const size_t columns = residuals_.columns;
  const std::vector<Cell> cells = CutIntoCells(residuals_);
  freedom_ = static_cast<double>(residuals_.rows - cells.size());
  for (size_t c = 0; c < columns; ++c) {
    const double rounding = RoundingVariance(residuals_, c);
    double squares = 0;
    double freedom = 0;
    for (const Cell& cell : cells) {
      double observed = 0;
      for (const size_t i : cell.members) {
        double& value = residuals_.values[i * columns + c];
        observed += std::isnan(value) ? 0 : 1;
        value = Gap(value, cell.centre[c]);
        squares += value * value;
      }
      freedom += std::max(observed - 1, 0.0);
    }
    variances_.push_back(
        freedom > 0 ? std::max({squares / freedom, rounding, kLeastVariance})
                    : 1);
  }
}

std::vector<double> CellSpread::Covariance() const {
  const size_t n = residuals_.columns;
  std::vector<double> scatter(triangle::Size(n));
  for (size_t i = 0; i < residuals_.rows; ++i) {
    triangle::AddOuter(n, residuals_.row(i), scatter.data());
  }
  // Correlations shrink by the share of their squares that is noise, after
  // Schaefer and Strimmer (2005), and at least as one uncorrelated row would.
  std::vector<double> covariance(scatter.size());
  double noise = 0;
  double squares = 0;
  for (size_t i = 0; i < n; ++i) {
    for (size_t j = 0; j < i; ++j) {
      const double scale = std::sqrt(scatter[triangle::Diagonal(i)] *
                                     scatter[triangle::Diagonal(j)]);
      const double r =
          scale > kLeastVariance ? scatter[triangle::Index(i, j)] / scale : 0;
      covariance[triangle::Index(i, j)] = r;
      noise += (1 - r * r) * (1 - r * r) / (freedom_ + 1);
      squares += r * r;
    }
  }
  const double kept =
      noise < squares ? 1 - std::max(noise / squares, 1 / (freedom_ + 1)) : 0;
  for (size_t i = 0; i < n; ++i) {
    for (size_t j = 0; j < i; ++j) {
      covariance[triangle::Index(i, j)] *=
          kept * std::sqrt(variances_[i] * variances_[j]);
    }
    covariance[triangle::Diagonal(i)] = variances_[i];
  }
  return covariance;
}

}  // namespace retrodp
