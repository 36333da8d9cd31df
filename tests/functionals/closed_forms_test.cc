// Functionals and prior samples against what is known of their laws.

#include <cmath>
#include <vector>

#include "core/functionals/law.h"
#include "tests/exactness/reference_case.h"
#include "tests/functionals/samples.h"

namespace retrodp::testing {
namespace {

constexpr int64_t kPriorDraws = 40'000 / kWorkDivisor;
constexpr PriorMethod kMethods[] = {PriorMethod::kRetrospective,
                                    PriorMethod::kUrn};

// Under the reference prior, mu has this mean and variance.
constexpr double kBaseMean = 0.4;
constexpr double kBaseVariance = 16;

ModelSpec WithSticks(double alpha, double discount) {
  ModelSpec spec = ReferenceSpec();
  spec.alpha = alpha;
  spec.discount = discount;
  return spec;
}

// One value after another opens a cluster with probability (a + d M) / (a + i).
double ExpectedClusters(size_t size, double alpha, double discount) {
  double clusters = 0;
  for (size_t i = 0; i < size; ++i) {
    clusters +=
        (alpha + discount * clusters) / (alpha + static_cast<double>(i));
  }
  return clusters;
}

TEST(Prior, BothMethodsGiveTheLawsOfClustersAndWeights) {
  for (const PriorMethod method : kMethods) {
    for (const auto& [alpha, d] : {std::pair(0.3, 0.0), {5, 0}, {1, 0.25}}) {
      SCOPED_TRACE(::testing::Message() << alpha << " " << d);
      Samples s = SamplePrior(ReferenceTable(), WithSticks(alpha, d),
                              {.size = 30,
                               .method = method,
                               .functionals = {{"p1", "weight:1"},
                                               {"p3", "weight:3"},
                                               {"z2", "atom:2:mu"},
                                               {"x9", "observation:9:mu"}}},
                              kPriorDraws);
      EXPECT_TRUE(HasMean(s["clusters"], ExpectedClusters(30, alpha, d)));
      const auto stick = [&](int j) {
        return (1 - d) / (1 + alpha + (j - 1) * d);
      };
      EXPECT_TRUE(HasMoments(s["p1"], stick(1),
                             stick(1) * (1 - stick(1)) / (alpha + 2)));
      EXPECT_TRUE(HasMean(s["p3"], (1 - stick(1)) * (1 - stick(2)) * stick(3)));
      EXPECT_TRUE(HasMoments(s["z2"], kBaseMean, kBaseVariance));
      EXPECT_TRUE(HasMoments(s["x9"], kBaseMean, kBaseVariance));
    }
  }
}

TEST(Prior, TheLargestWeightHasTheGolombDickmanMean) {
  for (const PriorMethod method : kMethods) {
    Samples s = SamplePrior(
        ReferenceTable(), WithSticks(1, 0),
        {.method = method,
         .functionals = {{"w", "max-weight"}, {"z", "predominant:mu"}}},
        4 * kPriorDraws);
    EXPECT_TRUE(HasMean(s["w"], 0.624330));
    EXPECT_TRUE(HasMoments(s["z"], kBaseMean, kBaseVariance));
  }
}

// Var = base variance * (1 - d) / (1 + alpha). With the discount, most of the
// mass lies past the sticks that are drawn.
TEST(Prior, TheMeanHasItsVarianceWhateverTheTail) {
  for (const auto& [alpha, d] : {std::pair(1.0, 0.0), {200, 0}, {20, 0.9}}) {
    SCOPED_TRACE(alpha);
    Samples s = SamplePrior(ReferenceTable(), WithSticks(alpha, d),
                            {.functionals = {{"m", "mean"}}},
                            kPriorDraws / (alpha > 1 ? 20 : 1));
    EXPECT_TRUE(
        HasMoments(s["m"], kBaseMean, kBaseVariance * (1 - d) / (1 + alpha)));
    ASSERT_EQ(s.contains("tail_mass"), d > 0);
    if (d > 0) {
      EXPECT_GT(SummarizeTrace(s["tail_mass"], 1).q05, 0.5);
    }
  }
}

TEST(Prior, BetaSticksGiveTheirWeightsAndVariance) {
  ModelSpec spec = ReferenceSpec();
  spec.beta_sticks = {.a = 2, .b = 5};
  Samples s = SamplePrior(
      ReferenceTable(), spec,
      {.size = 2, .functionals = {{"m", "mean"}, {"p2", "weight:2"}}},
      kPriorDraws);
  const double tie = (2.0 + 1) / (2 + 2 * 5 + 1);
  EXPECT_TRUE(HasMean(s["clusters"], 2 - tie));
  EXPECT_TRUE(HasMoments(s["m"], kBaseMean, kBaseVariance * tie));
  EXPECT_TRUE(HasMean(s["p2"], 5.0 / 7 * 2 / 7));
}

TEST(Prior, LearnedKeysFollowTheirPriors) {
  ModelSpec spec = ReferenceSpec();
  spec.alpha_prior = {.shape = 3, .rate = 2};
  spec.hyperprior = {{"mean", {10, 2}}};
  Samples s = SamplePrior(ReferenceTable(), spec,
                          {.functionals = {{"z", "atom:1:mu"}}}, kPriorDraws);
  EXPECT_TRUE(HasMoments(s["alpha"], 1.5, 0.75));
  EXPECT_TRUE(HasMoments(s["mean"], 10, 4));
  EXPECT_TRUE(HasMoments(s["z"], 10, 4 + kBaseVariance));
}

// P(A) is Be(alpha H(A), alpha (1 - H(A))).
TEST(Prior, TheCdfOfPointMassesIsBeta) {
  Samples s = SamplePrior({{{"y"}}},
                          {.kernel = "point-mass",
                           .prior = {{"mean", {0}}, {"sd", {1}}},
                           .alpha = 3},
                          {.functionals = {{"f", "cdf:1"}}}, kPriorDraws);
  const double h = 0.8413447460685429;
  EXPECT_TRUE(HasMoments(s["f"], h, h * (1 - h) / 4));
}

TEST(Prior, AlgorithmOneStopsAtItsLimit) {
  const auto sampler =
      PriorSampler::Create(
          MakeModel(ReferenceTable(), WithSticks(1, 0.9)),
          {.size = 1000, .method = PriorMethod::kRetrospective})
          .value();
  EXPECT_TRUE(absl::IsResourceExhausted(sampler->Sample(0)));
}

TEST(Functionals, AnUnsettledLargestWeightIsUndefined) {
  Samples s = SamplePrior(ReferenceTable(), WithSticks(5, 0.9),
                          {.functionals = {{"w", "max-weight"}}}, 10);
  EXPECT_EQ(SummarizeTrace(s["w"], 1).not_finite, 10);
}

TEST(Functionals, ThePosteriorOfTheMeanIsTheEnumeratedOne) {
  for (const char* sampler : {"auto", "retrospective", "neal8"}) {
    SCOPED_TRACE(sampler);
    const ChainConfig config = {
        .model = MakeModel(ReferenceTable(), ReferenceSpec()),
        .sampler = {.name = sampler},
        .functionals = {{"p1", "weight:1"}, {"m", "integral:mu"}}};
    const DrawBatch batch =
        RunChain(config, {.warmup = 100, .draws = 100'000 / kWorkDivisor});
    const size_t width = DrawColumns(config)->size();
    Samples s;
    for (size_t end = width; end <= batch.values.size(); end += width) {
      s["p1"].push_back(batch.values[end - 2]);
      s["m"].push_back(batch.values[end - 1]);
    }
    EXPECT_TRUE(HasMoments(s["m"], 0.167140, 0.580681 * 0.580681));
    // The first label is a size-biased pick, so E(p_1) is E(sum of p_j^2): the
    // chance that two further rows tie.
    const Posterior exact = ReferencePosterior(ReferenceSpec());
    double tied_pairs = 0;
    for (const auto& [name, share] : exact.means) {
      if (name.find('~') != std::string::npos) tied_pairs += share;
    }
    const double n = kReferenceRows;
    EXPECT_TRUE(
        HasMean(s["p1"], (2 * tied_pairs + 2 * n + 1) / ((n + 1) * (n + 2))));
  }
}

// The expected values are R's pnorm, dnorm, pt, dt, ppois and dpois.
TEST(Mixture, HasTheTextbookLaws) {
  const auto of = [](Law::Family family) {
    Mixture mixture;
    mixture.Add(0.25, {.family = family, .location = 1, .scale = 2, .dof = 5});
    mixture.Add(0.75, {.family = family, .location = 5, .scale = 1, .dof = 5});
    return mixture;
  };
  const struct {
    Law::Family family;
    double variance, cdf, density;
  } cases[] = {
      {Law::Family::kNormal, 4.75, 0.227398785478270, 0.070739565449784},
      {Law::Family::kStudent, 3 + 1.75 * 5 / 3, 0.242825121105057,
       0.076277707413535},
      {Law::Family::kPoisson, 7, 0.444022397253983, 0.120608731909521},
      {Law::Family::kPoint, 3, 0.25, 0}};
  for (const auto& c : cases) {
    const Mixture mixture = of(c.family);
    EXPECT_DOUBLE_EQ(mixture.Mean(), 4);
    EXPECT_DOUBLE_EQ(mixture.Variance(), c.variance);
    EXPECT_NEAR(mixture.Cdf(3), c.cdf, 1e-13);
    EXPECT_NEAR(mixture.Density(3), c.density, 1e-13);
  }
  EXPECT_NEAR(of(Law::Family::kNormal).Quantile(cases[0].cdf), 3, 1e-8);
  EXPECT_NEAR(of(Law::Family::kStudent).Quantile(cases[1].cdf), 3, 1e-8);
  EXPECT_EQ(of(Law::Family::kPoisson).Quantile(cases[2].cdf - 1e-9), 3);
  EXPECT_EQ(of(Law::Family::kPoisson).Quantile(cases[2].cdf + 1e-9), 4);
  EXPECT_EQ(of(Law::Family::kPoint).Quantile(0.25), 1);
  EXPECT_EQ(of(Law::Family::kPoint).Quantile(0.26), 5);
}

TEST(Mixture, FindsQuantilesAcrossEmptySpace) {
  Mixture mixture;
  mixture.Add(0.6, {.location = 0, .scale = 1e-6});
  mixture.Add(0.4, {.location = 1e8, .scale = 1});
  EXPECT_NEAR(mixture.Quantile(0.3), 0, 1e-14);
  EXPECT_NEAR(mixture.Quantile(0.8), 1e8, 1e-6);
}

}  // namespace
}  // namespace retrodp::testing
