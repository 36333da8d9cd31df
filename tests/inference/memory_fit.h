#ifndef RETRODP_TESTS_INFERENCE_MEMORY_FIT_H_
#define RETRODP_TESTS_INFERENCE_MEMORY_FIT_H_

#include <algorithm>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "core/inference/posterior.h"
#include "tests/exactness/harness.h"

namespace retrodp::testing {

// A fit whose draws are in memory.
class MemoryFit final : public DrawReader {
 public:
  MemoryFit(ChainConfig config, const Plan& plan, uint32_t chains) {
    KeptDraws kept = {.seed = config.seed};
    for (config.chain = 0; config.chain < chains; ++config.chain) {
      const DrawBatch& batch = batches.emplace_back(RunChain(config, plan));
      kept.counts.push_back(batch.count);
      for (const KeptAllocations& allocations : batch.allocations) {
        kept.allocated.push_back({config.seed, config.chain, allocations.draw});
      }
    }
    posterior = std::make_unique<retrodp::Posterior>(config.model,
                                                     std::move(kept), *this);
  }

  absl::StatusOr<Measures> ReadMeasures(uint32_t chain, int64_t) override {
    return Measures{0, batches[chain].measures};
  }
  absl::StatusOr<std::string> ReadAllocations(uint32_t chain,
                                              int64_t draw) override {
    return std::ranges::find(batches[chain].allocations, draw,
                             &KeptAllocations::draw)
        ->bytes;
  }
  absl::Status CheckWanted() override {
    return checks_left-- > 0 ? absl::OkStatus() : absl::CancelledError();
  }

  std::vector<DrawBatch> batches;
  std::unique_ptr<retrodp::Posterior> posterior;
  int64_t checks_left = INT64_MAX;
};

}  // namespace retrodp::testing

#endif  // RETRODP_TESTS_INFERENCE_MEMORY_FIT_H_
