// Simulation-based calibration (Talts et al. 2018): parameters drawn from the
// prior must have uniform ranks among the draws of a fit to their own data.

#include <algorithm>
#include <cmath>
#include <map>
#include <random>
#include <string>
#include <vector>

#include "gtest/gtest.h"
#include "tests/exactness/harness.h"

namespace retrodp::testing {
namespace {

// One draw of the parameters and data, by the standard library's generators.
struct Simulation {
  std::map<std::string, double> truth;
  Table table = {{{"y"}}};
};

Simulation Simulate(const ModelSpec& spec, std::mt19937_64& engine) {
  const auto gamma = [&](double shape) {
    return std::gamma_distribution<>(shape)(engine);
  };
  const auto normal = [&] { return std::normal_distribution<>()(engine); };
  Simulation simulation;
  std::map<std::string, double> keys;
  for (const auto& [key, values] : spec.prior) keys[key] = values[0];
  for (const auto& [key, law] : spec.hyperprior) {
    simulation.truth[key] = keys[key] =
        key == "mean" ? law[0] + law[1] * normal() : gamma(law[0]) / law[1];
  }
  const auto variance = [&] { return keys["scale"] / gamma(keys["shape"]); };
  const double lambda = spec.kernel == "normal-location"
                            ? simulation.truth["variance"] = variance()
                            : 0;

  struct Component {
    double stick, mu, sigma2;
    int rows;
  };
  std::vector<Component> components;
  const BetaSticks sticks = spec.beta_sticks.value_or(BetaSticks{1, 1});
  for (int i = 0; i < 12; ++i) {
    size_t j = 0;
    for (;; ++j) {
      if (j == components.size()) {
        const double taken = gamma(sticks.a);
        components.push_back({taken / (taken + gamma(sticks.b)),
                              keys["mean"] + keys["sd"] * normal(),
                              lambda > 0 ? lambda : variance(), 0});
      }
      if (std::bernoulli_distribution(components[j].stick)(engine)) break;
    }
    Component& own = components[j];
    if (own.rows++ == 0) ++simulation.truth["clusters"];
    if (i == 0) simulation.truth["own_mu"] = own.mu;
    if (i == 0 && lambda == 0) simulation.truth["own_sigma2"] = own.sigma2;
    const double noise =
        keys.contains("dof")
            ? std::student_t_distribution<>(keys["dof"])(engine)
            : normal();
    simulation.table.columns[0].values.push_back(own.mu +
                                                 std::sqrt(own.sigma2) * noise);
  }
  simulation.truth["first_weight"] = components[0].stick;
  return simulation;
}

// The largest z-score of the ranks' mean and spread. `assumed` is the model
// that is fitted.
double WorstRankScore(const ModelSpec& truth, const ModelSpec& assumed,
                      const char* sampler, int fits = 600 / kWorkDivisor) {
  constexpr int kDraws = 15;
  std::mt19937_64 engine(1);  // NOLINT(cert-msc51-cpp): tests fix their seeds.
  std::map<std::string, std::pair<double, double>> sums;
  for (int fit = 0; fit < fits; ++fit) {
    const Simulation simulation = Simulate(truth, engine);
    ChainConfig config = {MakeModel(simulation.table, assumed),
                          {sampler},
                          {{"own_mu", "observation:1:mu"},
                           {"own_sigma2", "observation:1:sigma2"},
                           {"first_weight", "weight:1"}},
                          static_cast<uint64_t>(fit)};
    const std::vector<std::string> columns = *DrawColumns(config);
    const DrawBatch batch =
        RunChain(config, {.warmup = 100, .thin = 20, .draws = kDraws});
    for (size_t c = 0; c < columns.size(); ++c) {
      if (!simulation.truth.contains(columns[c])) continue;
      const double value = simulation.truth.at(columns[c]);
      double below = 0;
      double tied = 1;
      for (size_t t = 0; t < kDraws; ++t) {
        below += batch.values[t * columns.size() + c] < value ? 1 : 0;
        tied += batch.values[t * columns.size() + c] == value ? 1 : 0;
      }
      // Uniform on (-1/2, 1/2), ties broken at random.
      const double rank =
          (below + tied * std::uniform_real_distribution<>()(engine)) /
              (kDraws + 1) -
          0.5;
      sums[columns[c]].first += rank * std::sqrt(12.0 / fits);
      sums[columns[c]].second +=
          (rank * rank - 1.0 / 12) * std::sqrt(180.0 / fits);
    }
  }
  EXPECT_EQ(sums.size(), Simulate(truth, engine).truth.size());
  double worst = 0;
  for (const auto& [name, scores] : sums) {
    worst = std::max({worst, std::abs(scores.first), std::abs(scores.second)});
  }
  return worst;
}

ModelSpec CalibrationSpec(const char* kernel) {
  return {
      .kernel = kernel,
      .prior = {{"mean", {0}}, {"sd", {2}}, {"shape", {3}}, {"scale", {2}}}};
}

TEST(Calibration, BetaSticks) {
  ModelSpec spec = CalibrationSpec("normal");
  spec.beta_sticks = {2.5, 4};
  EXPECT_LT(WorstRankScore(spec, spec, "retrospective"), kStandardErrors);
}

TEST(Calibration, StudentT) {
  ModelSpec spec = CalibrationSpec("student-t");
  spec.prior["dof"] = {3};
  EXPECT_LT(WorstRankScore(spec, spec, "auto"), kStandardErrors);
}

TEST(Calibration, LearnedBaseMeasure) {
  ModelSpec spec = CalibrationSpec("normal");
  spec.hyperprior = {
      {"mean", {1, 2}}, {"sd", {6, 3}}, {"shape", {12, 4}}, {"scale", {4, 2}}};
  EXPECT_LT(WorstRankScore(spec, spec, "auto"), kStandardErrors);
}

TEST(Calibration, LearnedCommonVariance) {
  ModelSpec spec = CalibrationSpec("normal-location");
  spec.beta_sticks = {2, 2};
  EXPECT_LT(WorstRankScore(spec, spec, "gibbs"), kStandardErrors);
}

TEST(Calibration, CatchesAWrongPrior) {
  ModelSpec wrong = CalibrationSpec("normal");
  wrong.alpha = 1.6;
  EXPECT_GT(
      WorstRankScore(CalibrationSpec("normal"), wrong, "retrospective", 600),
      kStandardErrors);
}

}  // namespace
}  // namespace retrodp::testing
