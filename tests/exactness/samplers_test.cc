// Every sampler, option and kernel of one real column against enumeration.

#include <cmath>
#include <string>
#include <utility>

#include "gtest/gtest.h"
#include "tests/exactness/harness.h"
#include "tests/exactness/reference_case.h"

namespace retrodp::testing {
namespace {

TEST(Enumeration, GivesTheKnownValuesOfTheReferenceCase) {
  ModelSpec spec = ReferenceSpec();
  auto means = ReferencePosterior(spec).means;
  EXPECT_NEAR(means["M"], 2.934475, 1e-6);
  const double law[] = {0.076799, 0.267240, 0.374335, 0.216329, 0.057384};
  for (int k = 1; k <= 5; ++k) {
    EXPECT_NEAR(
        means["M<=" + std::to_string(k)] - means["M<=" + std::to_string(k - 1)],
        law[k - 1], 1e-6);
  }
  spec.alpha_prior = {2, 2};
  means = ReferencePosterior(spec).means;
  EXPECT_NEAR(means["M"], 2.846028, 1e-6);
  EXPECT_NEAR(means["alpha"], 1.085572, 1e-6);
}

TEST(Enumeration, BetaSticksWithAOfOneAreADirichletProcess) {
  EXPECT_NEAR(ReferencePosterior({.beta_sticks = {{1, 2.5}}}).means["M"],
              ReferencePosterior({.alpha = 2.5}).means["M"], 1e-10);
}

// Under `gibbs` the kernel is normal-location, and otherwise the paper's.
void ExpectExact(const SamplerSpec& sampler, ModelSpec spec) {
  if (sampler.name != "gibbs") {
    spec.prior = ReferenceSpec().prior;
    EXPECT_TRUE(Matches(ReferencePosterior(spec),
                        *MakeModel(ReferenceTable(), spec), sampler));
    return;
  }
  spec.kernel = "normal-location";
  spec.prior = {{"mean", {0.4}}, {"sd", {2}}, {"variance", {0.4}}};
  const Posterior exact = Enumerate(kReferenceRows, spec, [](uint32_t block) {
    return LogLocationMarginal(block, 0.4, 2, 0.4);
  });
  EXPECT_TRUE(Matches(exact, *MakeModel(ReferenceTable(), spec), sampler));
}

using NamedSampler = std::pair<std::string, SamplerSpec>;

std::string SamplerName(const ::testing::TestParamInfo<NamedSampler>& info) {
  return info.param.first;
}

class EverySampler : public ::testing::TestWithParam<NamedSampler> {
 protected:
  static const SamplerSpec& sampler() { return GetParam().second; }
};

INSTANTIATE_TEST_SUITE_P(Exact, EverySampler,
                         ::testing::Values(NamedSampler{"auto", {}},
                                           NamedSampler{"retrospective",
                                                        {"retrospective"}},
                                           NamedSampler{"gibbs", {"gibbs"}},
                                           NamedSampler{"no_gaps", {"no-gaps"}},
                                           NamedSampler{"neal7", {"neal7"}},
                                           NamedSampler{"neal8", {"neal8"}}),
                         SamplerName);

TEST_P(EverySampler, DirichletProcess) {
  for (const double alpha : {0.2, 1.0, 5.0}) {
    SCOPED_TRACE(alpha);
    ExpectExact(sampler(), {.alpha = alpha});
  }
}

TEST_P(EverySampler, PitmanYor) {
  ExpectExact(sampler(), {.alpha = 0.7, .discount = 0.25});
}

TEST_P(EverySampler, LearnedAlpha) {
  ExpectExact(sampler(), {.alpha_prior = {{2, 2}}});
  ExpectExact(sampler(), {.alpha_prior = {{2, 2}}, .discount = 0.15});
}

TEST_P(EverySampler, LearnedCommonVariance) {
  const ModelSpec spec = {
      .kernel = "normal-location",
      .prior = {
          {"mean", {0.4}}, {"sd", {2}}, {"shape", {4}}, {"scale", {1.5}}}};
  const Posterior exact = IntegrateOut(
      "variance", 0.02, 100,
      [](double x) { return -5 * std::log(x) - 1.5 / x; },
      [&](double variance) {
        return Enumerate(kReferenceRows, spec, [&](uint32_t block) {
          return LogLocationMarginal(block, 0.4, 2, variance);
        });
      });
  EXPECT_TRUE(Matches(exact, *MakeModel(ReferenceTable(), spec), sampler()));
}

// Ties fix the partition, so this tests the labels and the weights.
TEST_P(EverySampler, PointMass) {
  const Table table = {
      {{"species", {1, 0, 0, 1, 0, 2, 0, 1}, {"a", "b", "c"}}}};
  for (const double discount : {0.0, 0.1}) {
    const ModelSpec spec = {
        .kernel = "point-mass", .alpha_prior = {{2, 2}}, .discount = discount};
    const Posterior exact = Enumerate(8, spec, [](uint32_t block) {
      return block == 0b10001001 || block == 0b01010110 || block == 0b00100000
                 ? 0
                 : -INFINITY;
    });
    EXPECT_TRUE(
        Matches(exact, *MakeModel(table, spec), sampler(), {.sweeps = 60'000}));
  }
}

class EveryOption : public EverySampler {};

INSTANTIATE_TEST_SUITE_P(
    Exact, EveryOption,
    ::testing::Values(
        NamedSampler{"rho", {.name = "retrospective", .rho = 0.2}},
        NamedSampler{"refresh_1",
                     {.name = "retrospective", .refresh_every = 1}},
        NamedSampler{"refresh_3",
                     {.name = "retrospective", .refresh_every = 3}},
        NamedSampler{"lookahead", {.name = "retrospective", .lookahead = 2}},
        NamedSampler{"all_three",
                     {.name = "retrospective",
                      .rho = 0.1,
                      .refresh_every = 2,
                      .lookahead = 1}},
        NamedSampler{"clusters_only",
                     {.name = "retrospective", .swap_neighbors = false}},
        NamedSampler{"neighbors_only",
                     {.name = "retrospective", .swap_clusters = false}},
        NamedSampler{"no_swaps",
                     {.name = "retrospective",
                      .swap_clusters = false,
                      .swap_neighbors = false}},
        NamedSampler{
            "gibbs_no_swaps",
            {.name = "gibbs", .swap_clusters = false, .swap_neighbors = false}},
        NamedSampler{"one_auxiliary", {.name = "neal8", .auxiliary_atoms = 1}},
        NamedSampler{"relabelling_only", {.split_merges = 0}}),
    SamplerName);

TEST_P(EveryOption, DirichletProcess) { ExpectExact(sampler(), {}); }

TEST_P(EveryOption, PitmanYor) {
  ExpectExact(sampler(), {.alpha = 0.7, .discount = 0.15});
}

TEST(Auto, LargeDiscounts) {
  ExpectExact({}, {.alpha = 0.5, .discount = 0.5});
  ExpectExact({}, {.alpha = 0.1, .discount = 0.9});
  ExpectExact({.split_merges = 0}, {.alpha = 0.5, .discount = 0.5});
}

TEST(Auto, LargeAlpha) { ExpectExact({}, {.alpha = 30}); }

TEST(BetaSticks, UnderEverySamplerThatHasThem) {
  for (const char* name : {"auto", "retrospective", "gibbs"}) {
    SCOPED_TRACE(name);
    ExpectExact({name}, {.beta_sticks = {{2.5, 4}}});
    ExpectExact({name}, {.beta_sticks = {{0.6, 0.8}}});
  }
}

void ExpectKernelExact(const ModelSpec& spec, const Posterior& exact) {
  for (const char* name : {"auto", "retrospective", "neal8"}) {
    EXPECT_TRUE(Matches(exact, *MakeModel(ReferenceTable(), spec), {name}))
        << name;
  }
}

TEST(Kernels, NormalConjugate) {
  const ModelSpec spec = {
      .kernel = "normal-conjugate",
      .prior = {
          {"mean", {0}}, {"kappa", {0.1}}, {"shape", {2}}, {"scale", {0.5}}}};
  ExpectKernelExact(spec, Enumerate(kReferenceRows, spec, [](uint32_t block) {
                      return LogConjugateMarginal(block, 0, 0.1, 2, 0.5);
                    }));
}

TEST(Kernels, StudentT) {
  const ModelSpec spec = {.kernel = "student-t", .prior = {{"dof", {3}}}};
  ExpectKernelExact(spec, Enumerate(kReferenceRows, spec, [](uint32_t block) {
                      return LogStudentMarginal(block, 3);
                    }));
}

TEST(Kernels, LearnedBaseMeasure) {
  ModelSpec spec = ReferenceSpec();
  spec.hyperprior = {{"sd", {4, 2}}};
  ExpectKernelExact(
      spec,
      IntegrateOut(
          "sd", 0.01, 20, [](double sd) { return 3 * std::log(sd) - 2 * sd; },
          [&](double sd) {
            return Enumerate(kReferenceRows, spec, [&](uint32_t block) {
              return LogNormalMarginal(block, 0.4, sd, 2, 0.32);
            });
          }));
}

}  // namespace
}  // namespace retrodp::testing
