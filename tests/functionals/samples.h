#ifndef RETRODP_TESTS_FUNCTIONALS_SAMPLES_H_
#define RETRODP_TESTS_FUNCTIONALS_SAMPLES_H_

#include <cmath>
#include <map>
#include <string>
#include <vector>

#include "core/diagnostics/summary.h"
#include "core/inference/prior.h"
#include "gtest/gtest.h"
#include "tests/exactness/harness.h"

namespace retrodp::testing {

// Draws by column.
using Samples = std::map<std::string, std::vector<double>>;

inline Samples SamplePrior(const Table& table, const ModelSpec& spec,
                           const PriorOptions& options, int64_t draws) {
  const auto sampler =
      PriorSampler::Create(Model::CreateForPrior(table, spec).value(), options)
          .value();
  Samples samples;
  for (int64_t draw = 0; draw < draws; ++draw) {
    EXPECT_EQ(sampler->Sample(draw), absl::OkStatus());
    for (size_t c = 0; c < sampler->columns().size(); ++c) {
      samples[sampler->columns()[c]].push_back(sampler->values()[c]);
    }
  }
  return samples;
}

// Whether a trace has that mean, within Monte Carlo error.
inline ::testing::AssertionResult HasMean(const std::vector<double>& trace,
                                          double mean) {
  const TraceSummary summary = SummarizeTrace(trace, 1);
  return ::testing::AssertionResult(std::abs(summary.mean - mean) <=
                                    kStandardErrors * summary.mcse)
         << summary.mean << " +- " << summary.mcse << " against " << mean;
}

inline ::testing::AssertionResult HasMoments(std::vector<double> trace,
                                             double mean, double variance) {
  ::testing::AssertionResult first = HasMean(trace, mean);
  if (!first) return first << " (the mean)";
  for (double& x : trace) x = (x - mean) * (x - mean);
  return HasMean(trace, variance) << " (the variance)";
}

}  // namespace retrodp::testing

#endif  // RETRODP_TESTS_FUNCTIONALS_SAMPLES_H_
