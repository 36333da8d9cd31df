// A chain's draws do not depend on the instruction set that runs it.

#include "hwy/targets.h"

#include <cmath>
#include <cstdint>
#include <string>

#include "gtest/gtest.h"
#include "tests/exactness/harness.h"
#include "tests/kernels/cases.h"
#include "tests/kernels/probe.h"

namespace retrodp::testing {
namespace {

struct Workload {
  std::string kernel;
  size_t columns;
  double missing;
};

void PrintTo(const Workload& w, std::ostream* out) {
  *out << w.kernel << ", " << w.columns << " columns, missing " << w.missing;
}

class EveryTarget : public ::testing::TestWithParam<Workload> {
 protected:
  // Three groups, in a number of rows that fills no block or vector.
  EveryTarget() {
    const auto& [kernel, columns, missing] = GetParam();
    Random random({.seed = 2});
    textbook::Block rows(1203, textbook::Vector(columns));
    for (textbook::Vector& row : rows) {
      const size_t group = random.Below(3);
      for (size_t c = 0; c < columns; ++c) {
        row[c] = random.Normal() + 3.0 * ((group + c) % 3);
        if (kernel == "bernoulli") row[c] = row[c] > 2 ? 1 : 0;
        if (kernel == "poisson" || kernel == "categorical") {
          row[c] = std::floor(std::abs(row[c]) * (c + 1.0) / 2);
        }
        if (random.Uniform() < missing) row[c] = NAN;
      }
    }
    model_ = ModelOfRows(
        rows,
        {.kernel = kernel, .response = kernel == "regression" ? "x2" : ""});
  }
  ~EveryTarget() override { Force(0); }

  static void Force(int64_t target) {
    hwy::SetSupportedTargetsForTest(target);
    hwy::GetChosenTarget().Update(hwy::SupportedTargets());
  }

  std::shared_ptr<const Model> model_;
};

TEST_P(EveryTarget, DrawsAreIdenticalOnAvx2AndAvx512) {
  if ((hwy::SupportedTargets() & HWY_AVX3) == 0) {
    GTEST_SKIP() << "This processor lacks AVX-512.";
  }
  for (const char* name : {"auto", "retrospective", "neal8"}) {
    const ChainConfig config = {
        .model = model_,
        .sampler = ResolveSampler(*model_, {name}).value(),
        .seed = 9,
        .chain = 3};
    Force(HWY_AVX3);
    const DrawBatch wide = RunChain(config, {.warmup = 5, .draws = 15});
    Force(HWY_AVX2);
    const DrawBatch narrow = RunChain(config, {.warmup = 5, .draws = 15});
    EXPECT_EQ(wide.values, narrow.values) << name;
    EXPECT_TRUE(wide.measures == narrow.measures) << name;
  }
}

// It has no fused multiply-add, so it can agree only to rounding.
TEST_P(EveryTarget, ThePortableTargetAgrees) {
  const auto evaluate = [&] {
    KernelProbe probe(model_);
    return probe.LogDensities(probe.Update(probe.DrawBase()), model_->rows());
  };
  const std::vector<double> best = evaluate();
  Force(HWY_SCALAR | HWY_EMU128);
  const std::vector<double> portable = evaluate();
  for (size_t i = 0; i < best.size(); ++i) {
    ASSERT_NEAR(portable[i], best[i], 1e-8) << "row " << i;
  }
}

INSTANTIATE_TEST_SUITE_P(
    Kernels, EveryTarget,
    ::testing::Values(
        Workload{"mvnormal", 2, 0}, Workload{"mvnormal", 2, 0.1},
        Workload{"mvnormal", 11, 0}, Workload{"mvnormal", 11, 0.1},
        Workload{"mvnormal-diagonal", 5, 0.1}, Workload{"poisson", 3, 0.1},
        Workload{"bernoulli", 9, 0.1}, Workload{"categorical", 4, 0.1},
        Workload{"regression", 4, 0.02}));

}  // namespace
}  // namespace retrodp::testing
