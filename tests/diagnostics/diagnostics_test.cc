#include <unistd.h>

#include <cmath>
#include <cstdio>
#include <fstream>
#include <functional>
#include <string>
#include <vector>

#include "core/diagnostics/summary.h"
#include "core/diagnostics/verdict.h"
#include "core/random/random.h"
#include "gtest/gtest.h"

namespace retrodp {
namespace {

struct Trace {
  std::string name;
  size_t chains;
  std::vector<double> values;
};

using Shape = std::function<double(double x, size_t chain)>;

// Autoregressive chains of unit variance, seen through `shape`.
Trace MakeTrace(
    const std::string& name, size_t chains, size_t length, double correlation,
    const Shape& shape = [](double x, size_t) { return x; }) {
  Random random({.seed = length + chains});
  Trace trace = {name, chains};
  for (size_t chain = 0; chain < chains; ++chain) {
    double x = random.Normal();
    for (size_t i = 0; i < length; ++i) {
      x = correlation * x +
          std::sqrt(1 - correlation * correlation) * random.Normal();
      trace.values.push_back(shape(x, chain));
    }
  }
  return trace;
}

std::vector<Trace> AwkwardTraces() {
  std::vector<Trace> traces = {
      MakeTrace("independent", 4, 1000, 0),
      MakeTrace("odd length", 3, 333, 0.7),
      MakeTrace("one chain", 1, 501, 0.5),
      MakeTrace("antithetic", 4, 400, -0.9),
      MakeTrace("long memory", 2, 30'000, 0.9995),
      MakeTrace("ties", 4, 1001, 0.8,
                [](double x, size_t) { return std::floor(std::exp(x)); }),
      MakeTrace("two values", 4, 200, 0.5,
                [](double x, size_t) { return x > 1; }),
      MakeTrace("heavy tails", 4, 500, 0.3,
                [](double x, size_t) { return 1 / x; }),
      MakeTrace("one chain apart", 4, 500, 0.3,
                [](double x, size_t c) { return x + (c == 0); }),
      MakeTrace("one chain wider", 4, 500, 0.3,
                [](double x, size_t c) { return c == 0 ? 3 * x : x; }),
      MakeTrace("one chain stuck", 4, 100, 0.3,
                [](double x, size_t c) { return c == 2 ? 0.5 : x; }),
      MakeTrace("all stuck", 3, 100, 0, [](double, size_t c) { return c * c; }),
      MakeTrace("constant", 4, 100, 0, [](double, size_t) { return 0.1; }),
  };
  for (size_t length = 4; length < 40; ++length) {
    traces.push_back(MakeTrace("length " + std::to_string(length), 2, length,
                               length % 3 == 0 ? -0.3 : 0.5));
  }
  return traces;
}

TEST(Diagnostics, EqualThoseOfRsPosterior) {
  const std::vector<Trace> traces = AwkwardTraces();
  const std::string path =
      testing::TempDir() + "traces" + std::to_string(getpid());
  {
    std::ofstream file(path);
    file << std::hexfloat;
    for (const Trace& trace : traces) {
      file << trace.chains;
      for (const double x : trace.values) file << ' ' << x;
      file << '\n';
    }
  }
  const std::string command =
      "Rscript tests/diagnostics/posterior.R '" + path + "'";
  FILE* const r = popen(command.c_str(), "r");
  ASSERT_NE(r, nullptr);
  for (const Trace& trace : traces) {
    const TraceSummary s = SummarizeTrace(trace.values, trace.chains);
    int figure = 0;
    for (const double ours : {s.mean, s.sd, s.mcse, s.q05, s.q50, s.q95, s.rhat,
                              s.ess_bulk, s.ess_tail}) {
      SCOPED_TRACE(trace.name + ", figure " + std::to_string(++figure));
      double theirs = 0;
      ASSERT_EQ(std::fscanf(r, "%lf", &theirs), 1);
      if (std::isnan(theirs)) {
        EXPECT_TRUE(std::isnan(ours)) << ours;
      } else if (theirs > 1e12) {
        // R-hat with no variance within chains, but for R's rounding.
        EXPECT_EQ(ours, INFINITY);
      } else {
        EXPECT_NEAR(ours, theirs, 1e-9 * std::abs(theirs));
      }
    }
  }
  EXPECT_EQ(std::fscanf(r, "%*s"), EOF);
  EXPECT_EQ(pclose(r), 0);
  std::remove(path.c_str());
}

// Here R gives up: it takes a range below 2e-16 for a constant.
TEST(Diagnostics, DoNotDependOnUnits) {
  const TraceSummary plain =
      SummarizeTrace(MakeTrace("", 4, 300, 0.6).values, 4);
  for (const double unit : {0x1p-700, 0x1p700}) {
    const TraceSummary scaled = SummarizeTrace(
        MakeTrace("", 4, 300, 0.6, [=](double x, size_t) { return unit * x; })
            .values,
        4);
    EXPECT_EQ(scaled.mcse, unit * plain.mcse);
    EXPECT_EQ(scaled.rhat, plain.rhat);
    EXPECT_EQ(scaled.ess_tail, plain.ess_tail);
  }
}

TEST(Diagnostics, AreUndefinedForTooFewDraws) {
  EXPECT_TRUE(std::isnan(SummarizeTrace({}, 4).mean));
  EXPECT_EQ(SummarizeTrace({7}, 1).q95, 7);
  EXPECT_TRUE(std::isnan(SummarizeTrace({7}, 1).sd));
  const TraceSummary two_each = SummarizeTrace({1, 2, 3, 6}, 2);
  EXPECT_EQ(two_each.mean, 3);
  EXPECT_TRUE(std::isnan(two_each.rhat));
  EXPECT_FALSE(JudgeConvergence({"x"}, {two_each}, 2, 2).converged);
}

TEST(Diagnostics, SampleQuantileInterpolates) {
  std::vector<double> values = {40, 10, 50, 30, 20};
  EXPECT_DOUBLE_EQ(SampleQuantile(absl::MakeSpan(values), 0.1), 14);
  EXPECT_EQ(SampleQuantile(absl::MakeSpan(values), 1), 50);
}

Verdict JudgeBesideAConstant(const Trace& trace) {
  return JudgeConvergence({"alpha", trace.name},
                          {SummarizeTrace(std::vector(4000, 1.0), 4),
                           SummarizeTrace(trace.values, 4)},
                          4, 1000);
}

TEST(Verdict, NamesTheVariableAtFault) {
  Trace good = MakeTrace("good", 4, 1000, 0.2);
  EXPECT_TRUE(JudgeBesideAConstant(good).converged);
  EXPECT_TRUE(JudgeBesideAConstant(good).warnings.empty());

  EXPECT_FALSE(
      JudgeConvergence({"x"}, {SummarizeTrace(good.values, 4)}, 4, 1000, 5000)
          .converged);

  const Verdict apart = JudgeBesideAConstant(MakeTrace(
      "apart", 4, 1000, 0, [](double x, size_t c) { return x + (c == 1); }));
  EXPECT_FALSE(apart.converged);
  EXPECT_NE(apart.warnings.at(0).find("disagree about apart"),
            std::string::npos);

  good.values[5] = NAN;
  const Verdict holed = JudgeBesideAConstant(good);
  EXPECT_NE(holed.warnings.at(0).find("in 1 draw."), std::string::npos);
}

}  // namespace
}  // namespace retrodp
