#include "tests/kernels/cases.h"

#include <cmath>
#include <cstddef>
#include <utility>

namespace retrodp {
namespace {

using textbook::Block;
using textbook::Vector;

constexpr double kNa = NAN;

Vector ColumnOf(const Block& rows, size_t c) {
  Vector column;
  for (const Vector& row : rows) column.push_back(row[c]);
  return column;
}

Block Without(Block rows, const std::vector<std::pair<int, int>>& cells) {
  for (const auto& [row, column] : cells) rows[row][column] = kNa;
  return rows;
}

// Columns on different scales, so that a slip in the units shows.
Block RealRows() {
  return {{-1.6, 88, 0.31}, {-1.1, 93, 0.22}, {-0.7, 91, 0.36},
          {0.3, 104, 0.05}, {0.9, 101, 0.12}, {1.2, 109, -0.1},
          {2.1, 106, 0.02}};
}

// Its last columns go missing first, but for one cell that needs quadrature.
Block RealRowsWithGaps() {
  return Without(RealRows(), {{1, 2}, {3, 1}, {3, 2}, {5, 0}});
}

KernelCase MvNormalCase(const char* name, Block rows) {
  const textbook::Wishart prior = {
      {0.2, 98, 0.1},
      0.3,
      4.5,
      {{1.5, 3, -0.1}, {3, 90, -0.4}, {-0.1, -0.4, 0.05}}};
  return {name,
          std::move(rows),
          {.kernel = "mvnormal",
           .prior = {{"mean", prior.mean},
                     {"kappa", {prior.kappa}},
                     {"dof", {prior.dof}},
                     {"scale", {1.5, 3, -0.1, 3, 90, -0.4, -0.1, -0.4, 0.05}}}},
          [prior](const Block& block) { return MvNormal(block, prior); }};
}

// A single number stands for every coordinate, or times the identity.
KernelCase PlanarCase(const char* name, Block rows) {
  return {name,
          std::move(rows),
          {.kernel = "mvnormal",
           .prior =
               {{"mean", {0}}, {"kappa", {0.1}}, {"dof", {5}}, {"scale", {1}}}},
          [](const Block& block) {
            return textbook::MvNormal(block,
                                      {{0, 0}, 0.1, 5, {{1, 0}, {0, 1}}});
          }};
}

KernelCase DiagonalCase(const char* name, Block rows) {
  const Vector mean = {0.2, 98, 0.1};
  const Vector kappa = {0.3, 0.5, 1};
  const Vector scale = {1.5, 70, 0.04};
  return {name,
          std::move(rows),
          {.kernel = "mvnormal-diagonal",
           .prior = {{"mean", mean},
                     {"kappa", kappa},
                     {"shape", {2}},
                     {"scale", scale}}},
          [=](const Block& block) {
            double sum = 0;
            for (size_t c = 0; c < mean.size(); ++c) {
              sum += textbook::Normal(ColumnOf(block, c), mean[c], kappa[c], 2,
                                      scale[c]);
            }
            return sum;
          }};
}

KernelCase PoissonCase(const char* name, Block rows) {
  return {
      name,
      std::move(rows),
      {.kernel = "poisson", .prior = {{"shape", {1.5, 0.7}}, {"rate", {0.3}}}},
      [](const Block& block) {
        return textbook::Poisson(ColumnOf(block, 0), 1.5, 0.3) +
               textbook::Poisson(ColumnOf(block, 1), 0.7, 0.3);
      }};
}

KernelCase BernoulliCase(const char* name, Block rows, double a, double b) {
  return {name,
          std::move(rows),
          {.kernel = "bernoulli", .prior = {{"a", {a}}, {"b", {b}}}},
          [=](const Block& block) {
            double sum = 0;
            for (size_t c = 0; c < block[0].size(); ++c) {
              sum += textbook::Categorical(ColumnOf(block, c), {b, a});
            }
            return sum;
          }};
}

KernelCase CategoricalCase(const char* name, Block rows) {
  return {
      name,
      std::move(rows),
      {.kernel = "categorical", .prior = {{"concentration", {0.4, 0.8, 0.3}}}},
      [](const Block& block) {
        return textbook::Categorical(ColumnOf(block, 0), Vector(3, 0.4)) +
               textbook::Categorical(ColumnOf(block, 1), Vector(2, 0.8)) +
               textbook::Categorical(ColumnOf(block, 2), Vector(4, 0.3));
      }};
}

// The response is the middle column.
KernelCase RegressionCase() {
  const Block rows = RealRows();
  const Vector mean = {97, 2, -5};
  const double kappa = 0.4;
  // The coefficients' covariance, from standardised covariates to the user's.
  Block spread = {{1 / kappa, 0, 0}, {0, 0, 0}, {0, 0, 0}};
  for (size_t k = 1; k <= 2; ++k) {
    const ColumnSummary x = Summarize({"", ColumnOf(rows, 2 * k - 2)});
    spread[k][k] = 1 / (kappa * x.sd * x.sd);
    spread[0][k] = spread[k][0] = -x.mean * spread[k][k];
    spread[0][0] += x.mean * x.mean * spread[k][k];
  }
  return {"Regression",
          rows,
          {.kernel = "regression",
           .prior = {{"mean", mean},
                     {"kappa", {kappa}},
                     {"shape", {2.5}},
                     {"scale", {6}}},
           .response = "x2"},
          [=](const Block& block) {
            Block x;
            for (const Vector& row : block) x.push_back({1, row[0], row[2]});
            return textbook::Regression(x, ColumnOf(block, 1), mean, spread,
                                        2.5, 6);
          }};
}

}  // namespace

std::vector<KernelCase> KernelCases() {
  const Block plane = {{-1.6, -1}, {-1.1, -1.4}, {-0.7, 0.1}, {0.3, -0.2},
                       {0.9, 1.7}, {1.2, 0.8},   {2.1, 1.2}};
  const Block counts = {{0, 3}, {1, 0}, {2, 1}, {5, 0},
                        {7, 4}, {8, 2}, {13, 6}};
  const Block bits = {{0, 0, 1, 0}, {0, 0, 1, 1}, {0, 1, 1, 0}, {1, 1, 0, 0},
                      {1, 1, 0, 1}, {1, 1, 0, 0}, {1, 0, 0, 0}};
  const Block levels = {{0, 0, 0}, {0, 0, 1}, {0, 1, 0}, {1, 1, 2},
                        {2, 1, 2}, {2, 1, 3}, {1, 0, 2}};
  const std::vector<std::pair<int, int>> gaps = {{1, 0}, {3, 1}, {6, 0}};
  return {
      MvNormalCase("MvNormal", RealRows()),
      MvNormalCase("MvNormalMissing", RealRowsWithGaps()),
      PlanarCase("Planar", plane),
      PlanarCase("PlanarMissing", Without(plane, {{3, 1}, {5, 0}})),
      DiagonalCase("Diagonal", RealRows()),
      DiagonalCase("DiagonalMissing", RealRowsWithGaps()),
      PoissonCase("Poisson", counts),
      PoissonCase("PoissonMissing", Without(counts, gaps)),
      BernoulliCase("Bernoulli", bits, 0.6, 1.1),
      BernoulliCase("BernoulliMissing", Without(bits, gaps), 0.6, 1.1),
      // Half of this prior's gamma variates underflow.
      BernoulliCase("BernoulliSpiky", {{0}, {0}, {1}, {1}, {1}, {0}, {1}},
                    0.001, 0.002),
      CategoricalCase("Categorical", levels),
      CategoricalCase("CategoricalMissing", Without(levels, gaps)),
      RegressionCase(),
  };
}

Table TableOfRows(const Block& rows) {
  Table table;
  for (size_t c = 0; c < rows[0].size(); ++c) {
    table.columns.push_back({"x" + std::to_string(c + 1), ColumnOf(rows, c)});
  }
  return table;
}

std::shared_ptr<const Model> ModelOfRows(const Block& rows,
                                         const ModelSpec& spec) {
  return Model::Create(TableOfRows(rows), spec).value();
}

}  // namespace retrodp
