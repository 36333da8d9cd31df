// What kernel.h promises, checked without a sampler.

#include <algorithm>
#include <cmath>
#include <numeric>
#include <string>
#include <vector>

#include "gmock/gmock.h"
#include "gtest/gtest.h"
#include "tests/kernels/cases.h"
#include "tests/kernels/probe.h"

namespace retrodp {
namespace {

using ::testing::DoubleNear;
using ::testing::Each;
using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::Pointwise;
using textbook::Block;
using textbook::Vector;
using Atom = KernelProbe::Atom;

MATCHER(IsFinite, "") { return std::isfinite(arg); }

class KernelContract : public ::testing::TestWithParam<KernelCase> {
 protected:
  KernelProbe probe_{ModelOfRows(GetParam().rows, GetParam().spec)};
};

// Prior times likelihood over posterior is the marginal likelihood, whatever
// the atom and the centre. It ties every constant to the textbook's.
TEST_P(KernelContract, ObeysBayesRule) {
  // Imputed statistics are of other rows than these.
  if (probe_.model->rows().incomplete && GetParam().spec.kernel == "mvnormal")
    return;
  const double expected = GetParam().log_marginal(GetParam().rows);
  for (int trial = 0; trial < 10; ++trial) {
    EXPECT_NEAR(probe_.LogMarginal(), expected, 1e-9);
  }
}

TEST_P(KernelContract, RebuildsAnAtomFromItsParameters) {
  const Atom atom = probe_.Update(probe_.DrawBase());
  Atom stored = atom;
  std::fill(stored.begin() + probe_.kernel.shape().parameters, stored.end(),
            NAN);
  ASSERT_TRUE(probe_.kernel.Prepare(probe_.hyper, stored.data()));
  EXPECT_EQ(stored, atom);
  stored[0] = NAN;
  EXPECT_FALSE(probe_.kernel.Prepare(probe_.hyper, stored.data()));
}

TEST_P(KernelContract, SplitsWhatItMerged) {
  const Atom a = probe_.Update(probe_.DrawBase());
  const Atom b = probe_.Update(a);
  Atom merged = a;
  Atom split = b;
  const Kernel& kernel = probe_.kernel;
  ASSERT_TRUE(
      kernel.Blend(probe_.hyper, 0.7, a.data(), b.data(), merged.data()));
  ASSERT_TRUE(kernel.Blend(probe_.hyper, 1 / 0.7, merged.data(), b.data(),
                           split.data()));
  EXPECT_THAT(split, Pointwise(DoubleNear(1e-9), a));
}

TEST_P(KernelContract, StaysUnderItsBound) {
  const std::string& name = GetParam().spec.kernel;
  ASSERT_EQ(probe_.kernel.shape().bounded,
            name == "poisson" || name == "bernoulli" || name == "categorical");
  if (!probe_.kernel.shape().bounded) return;
  const Rows rows = probe_.model->rows();
  Vector bounds(Padded(rows.count));
  probe_.kernel.LogBound(probe_.hyper, rows, bounds.data());
  for (int trial = 0; trial < 1000; ++trial) {
    const Vector densities = probe_.LogDensities(probe_.DrawBase(), rows);
    for (size_t i = 0; i < rows.count; ++i) ASSERT_LE(densities[i], bounds[i]);
  }
}

TEST_P(KernelContract, ResolvesDefaultsThatRebuildIt) {
  ModelSpec spec = GetParam().spec;
  spec.prior.clear();
  KernelProbe first(ModelOfRows(GetParam().rows, spec));
  KernelProbe again(ModelOfRows(GetParam().rows, first.model->spec()));
  EXPECT_EQ(first.model->spec().prior.size(), GetParam().spec.prior.size());
  EXPECT_EQ(first.Update(first.DrawBase()), again.Update(again.DrawBase()));
}

INSTANTIATE_TEST_SUITE_P(Kernels, KernelContract,
                         ::testing::ValuesIn(KernelCases()),
                         ::testing::PrintToStringParamName());

// Rows of correlated columns, each cell missing with the given chance.
Block CorrelatedRows(size_t rows, size_t columns, double missing) {
  Random random({.seed = 11});
  Block block(rows, Vector(columns));
  for (Vector& row : block) {
    double value = random.Normal();
    for (size_t c = 0; c < columns; ++c) {
      value = 0.8 * value + 0.6 * random.Normal();
      row[c] = random.Uniform() < missing ? NAN : (value + 3) * (c + 1.0);
    }
  }
  return block;
}

// An mvnormal atom, as its Report gives it.
struct ReportedNormal {
  ReportedNormal(const Vector& report, size_t d)
      : mean(report.begin(), report.begin() + d) {
    for (size_t i = 1; i <= d; ++i) {
      covariance.emplace_back(&report[i * d], &report[i * d] + d);
    }
  }
  Vector mean;
  Block covariance;
};

TEST(MvNormal, GivesTheDensityOfTheObservedCells) {
  for (const size_t d : {1, 2, 3, 4, 5, 13, 50}) {
    KernelProbe probe(
        ModelOfRows(CorrelatedRows(75, d, 0), {.kernel = "mvnormal"}));
    const Atom atom = probe.Update(probe.DrawBase());
    const ReportedNormal normal(probe.Report(atom), d);
    for (const double missing : {0.0, 0.02, 0.3, 0.9}) {
      const Block block = CorrelatedRows(75, d, missing);
      Table table = TableOfRows(block);
      // All the columns, and then as for the density of a pair.
      for (const size_t kept : {d, std::min<size_t>(d, 2)}) {
        table.columns.erase(table.columns.begin(), table.columns.end() - kept);
        const Observations rows = probe.model->Encode(table).value();
        Vector expected;
        for (size_t i = 0; i < rows.matrix.rows(); ++i) {
          Vector row = block[rows.SourceRow(i)];
          std::fill(row.begin(), row.end() - kept, NAN);
          expected.push_back(
              textbook::LogNormal(row, normal.mean, normal.covariance));
        }
        EXPECT_THAT(probe.LogDensities(atom, rows.matrix.view()),
                    Pointwise(DoubleNear(1e-9), expected))
            << kept << " of " << d << " columns, missing " << missing;
      }
    }
  }
}

TEST(MvNormal, DrawsMissingCellsFromTheirConditionalLaw) {
  KernelProbe probe(ModelOfRows(CorrelatedRows(200, 5, 0), {}));
  const Atom atom = probe.Update(probe.DrawBase());
  const ReportedNormal normal(probe.Report(atom), 5);
  const std::vector<Variable>& y = probe.kernel.shape().variables;
  for (const Vector& given : Block{{NAN, 1.5, NAN, NAN, -1}, Vector(5, NAN)}) {
    // Twice the fall in log density from the mode is chi-squared.
    constexpr int kDraws = 20'000;
    Vector falls;
    Vector average(5);
    for (int draw = 0; draw < kDraws; ++draw) {
      Vector row = given;
      probe.kernel.Simulate(atom.data(), probe.random, row.data());
      for (size_t c = 0; c < 5; ++c) {
        if (!std::isnan(given[c])) {
          ASSERT_EQ(row[c], given[c]);
        }
        row[c] = y[c].shift + y[c].scale * row[c];
        average[c] += row[c] / kDraws;
      }
      falls.push_back(textbook::LogNormal(row, normal.mean, normal.covariance));
    }
    const double mode =
        textbook::LogNormal(average, normal.mean, normal.covariance);
    const auto freedom = static_cast<double>(std::count_if(
        given.begin(), given.end(), [](double v) { return std::isnan(v); }));
    EXPECT_NEAR(2 * (mode - std::reduce(falls.begin(), falls.end()) / kDraws),
                freedom, 4 * std::sqrt(2 * freedom / kDraws));
    // So the draws' average is the mode, and not merely somewhere.
    EXPECT_LT(*std::max_element(falls.begin(), falls.end()), mode + 1e-3);
  }
}

TEST(MvNormal, SumsLongTablesAsTheTextbookDoes) {
  const Block rows = CorrelatedRows(2500, 6, 0);
  textbook::Wishart prior = {Vector(6, 1), 0.5, 9, Block(6, Vector(6))};
  for (size_t c = 0; c < 6; ++c) prior.scale[c][c] = 2;
  KernelProbe probe(ModelOfRows(
      rows,
      {.prior = {
           {"mean", {1}}, {"kappa", {0.5}}, {"dof", {9}}, {"scale", {2}}}}));
  EXPECT_NEAR(probe.LogMarginal(), textbook::MvNormal(rows, prior), 1e-6);
}

TEST(Categorical, LooksUpHundredsOfLevels) {
  Block rows;
  Vector levels;
  for (int i = 0; i < 700; ++i) {
    levels.push_back(i % 9 == 4 && i >= 300 ? NAN : i % 300);
    rows.push_back({levels.back() * 2.5 - 100});
  }
  KernelProbe probe(ModelOfRows(
      rows, {.kernel = "categorical", .prior = {{"concentration", {0.05}}}}));
  EXPECT_EQ(probe.kernel.shape().reported.back(), "p[300]");
  EXPECT_NEAR(probe.LogMarginal(),
              textbook::Categorical(levels, Vector(300, 0.05)), 1e-7);
}

TEST(Poisson, TakesCountsInTheMillions) {
  const Vector counts = {3'000'412, 2'998'731, 3'001'950};
  KernelProbe probe(ModelOfRows(
      {{counts[0]}, {counts[1]}, {counts[2]}},
      {.kernel = "poisson", .prior = {{"shape", {1}}, {"rate", {1e-6}}}}));
  EXPECT_NEAR(probe.LogMarginal(), textbook::Poisson(counts, 1, 1e-6), 1e-6);
}

TEST(Kernels, StayFiniteUnderPriorsAtTheEdge) {
  const Block reals = CorrelatedRows(40, 3, 0.2);
  const Block bits = {{0, 1}, {1, NAN}, {1, 0}};
  const std::vector<std::pair<Block, ModelSpec>> edges = {
      {reals, {.prior = {{"dof", {2.0001}}}}},
      {reals, {.prior = {{"scale", {1e-40}}, {"kappa", {1e-30}}}}},
      {reals, {.kernel = "mvnormal-diagonal", .prior = {{"shape", {1e-4}}}}},
      {reals, {.prior = {{"shape", {1e-4}}}, .response = "x1"}},
      {bits, {.kernel = "poisson", .prior = {{"shape", {1e-4}}}}},
      {bits, {.kernel = "bernoulli", .prior = {{"a", {1e-9}}, {"b", {1e-9}}}}},
      {bits, {.kernel = "categorical", .prior = {{"concentration", {1e-5}}}}},
  };
  for (const auto& [rows, spec] : edges) {
    KernelProbe probe(ModelOfRows(rows, spec));
    SCOPED_TRACE(probe.model->spec().kernel + " " + spec.prior.begin()->first);
    for (int trial = 0; trial < 200; ++trial) {
      const Atom drawn = probe.DrawBase();
      for (Atom atom : {drawn, probe.Update(drawn)}) {
        ASSERT_TRUE(probe.kernel.Prepare(probe.hyper, atom.data()));
        ASSERT_THAT(probe.Report(atom), Each(IsFinite()));
        ASSERT_THAT(probe.LogDensities(atom, probe.model->rows()),
                    Each(::testing::Lt(INFINITY)));
      }
    }
  }
}

TEST(Regression, ReportsCoefficientsInTheUsersUnits) {
  Block rows = CorrelatedRows(500, 3, 0);
  Random random({.seed = 3});
  for (Vector& row : rows) {
    row[1] = 40 + 2 * row[0] - 0.5 * row[2] + 0.01 * random.Normal();
  }
  KernelProbe probe(ModelOfRows(rows, {.response = "x2"}));
  EXPECT_THAT(probe.kernel.shape().reported,
              ElementsAre("beta[1]", "beta[2]", "beta[3]", "sigma2"));
  const Atom atom = probe.Update(probe.DrawBase());
  EXPECT_THAT(probe.Report(atom),
              ElementsAre(DoubleNear(40, 0.01), DoubleNear(2, 0.005),
                          DoubleNear(-0.5, 0.005), DoubleNear(1e-4, 4e-5)));
  const Rows view = probe.model->rows();
  const Vector given = {view.at(0, 0), NAN, view.at(0, 2)};
  EXPECT_NEAR(probe.kernel.Marginal(atom.data(), 1, given.data()).location,
              rows[0][1], 0.05);
}

TEST(Bernoulli, CountsTheLaterTextAsSuccess) {
  const Table table = {{{"flag", {0, 0, 1}, {"TRUE", "FALSE"}},
                        {"answer", {0, 1, NAN}, {"no", "Yes"}}}};
  const auto model = Model::Create(table, {.kernel = "bernoulli"}).value();
  const KernelShape& shape = model->kernel().shape();
  EXPECT_THAT(shape.variables[0].levels, ElementsAre("FALSE", "TRUE"));
  EXPECT_THAT(shape.variables[1].levels, ElementsAre("no", "Yes"));
  EXPECT_THAT(shape.reported, ElementsAre("p[1]", "p[2]"));
  KernelProbe probe(Model::Create(table, {.kernel = "bernoulli",
                                          .prior = {{"a", {1e6}}, {"b", {1}}}})
                        .value());
  const Atom atom = probe.DrawBase();
  EXPECT_THAT(probe.Report(atom), Each(DoubleNear(1, 1e-4)));
  EXPECT_NEAR(probe.LogDensities(atom, probe.model->rows())[1], 0, 1e-4);
}

std::string Refusal(const Block& rows, const ModelSpec& spec) {
  return std::string(Model::Create(TableOfRows(rows), spec).status().message());
}

TEST(Kernels, RefuseWhatTheyCannotModel) {
  const Block plane = {{0, 1}, {1, 3}, {2, 2}};
  EXPECT_THAT(Refusal(plane, {.prior = {{"dof", {1}}}}),
              HasSubstr("dof must be above 1"));
  EXPECT_THAT(Refusal(plane, {.prior = {{"scale", {1, 2, 3}}}}),
              HasSubstr("scale takes one number, 2 for a diagonal, or all 4"));
  EXPECT_THAT(Refusal(plane, {.prior = {{"scale", {1, 0.5, 0.2, 1}}}}),
              HasSubstr("symmetric"));
  EXPECT_THAT(Refusal(plane, {.prior = {{"scale", {1, 2, 2, 1}}}}),
              HasSubstr("positive definite"));
  EXPECT_THAT(Refusal(plane, {.prior = {{"scale", {-1}}}}),
              HasSubstr("positive definite"));
  EXPECT_THAT(Refusal(plane, {.kernel = "bernoulli"}),
              HasSubstr("row 3 of column \"x1\" is 2"));
  EXPECT_THAT(Refusal({{1, 7, 0}, {2, 7, 0}}, {}),
              HasSubstr("columns \"x2\", \"x3\" are constant"));
  EXPECT_THAT(Refusal({{1}, {1e12}}, {.kernel = "poisson"}),
              HasSubstr("past the limit"));
  EXPECT_THAT(Refusal(CorrelatedRows(3, 257, 0), {}),
              HasSubstr("limit of 256"));
  EXPECT_THAT(Refusal(CorrelatedRows(10'001, 1, 0), {.kernel = "categorical"}),
              HasSubstr("10000 levels"));
}

}  // namespace
}  // namespace retrodp
