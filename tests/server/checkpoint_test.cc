// Properties of checkpoints, over random models, plans and interruptions.

#include <string>
#include <vector>

#include "core/chain/runner.h"
#include "server/fits/formats.h"
#include "tests/server/example_chains.h"
#include "tests/server/property.h"
#include "tests/server/scratch.h"

namespace retrodp::testing {
namespace {

ChainConfig AnyChain() {
  const int rows = Between(4, 80);
  const std::vector<ChainConfig> chains =
      ExampleChains(rows, *rc::gen::arbitrary<uint64_t>());
  ChainConfig config = chains[Between(0, static_cast<int>(chains.size()) - 1)];
  config.chain = Between(0, 5);
  // With a functional, a runner offers to yield after every sweep.
  config.functionals = {{"largest", "max-weight"}};
  return config;
}

void RunSweeps(ChainRunner& runner, const Plan& plan, int64_t sweeps,
               DrawBatch& batch) {
  Must(runner.Advance(plan, {[&] { return --sweeps <= 0; }}, batch));
}

TEST(Checkpoint, ARoundTripAtAnySweepChangesNothing) {
  CheckProperty(300, [] {
    const ChainConfig config = AnyChain();
    // A plan with no draws keeps a pilot.
    const Plan plan = {Between(1, 30), Between(1, 3), Between(0, 10)};
    DrawBatch whole;
    const auto uninterrupted = Must(ChainRunner::Create(config));
    RunSweeps(*uninterrupted, plan, plan.sweeps(), whole);

    DrawBatch pieces;
    auto runner = Must(ChainRunner::Create(config));
    while (runner->sweeps() < plan.sweeps()) {
      RunSweeps(*runner, plan, Between(1, 12), pieces);
      const std::string checkpoint = runner->Checkpoint();
      runner = Must(ChainRunner::Create(config, checkpoint));
      RC_ASSERT(runner->Checkpoint() == checkpoint);
    }
    RC_ASSERT(pieces.values == whole.values);
    RC_ASSERT(pieces.measures == whole.measures);
    RC_ASSERT(runner->Checkpoint() == uninterrupted->Checkpoint());

    const Pilot pilot = Must(DecodePilot(EncodePilot(runner->pilot())));
    RC_ASSERT(pilot.spacing == uninterrupted->pilot().spacing);
    RC_ASSERT(pilot.clusters == uninterrupted->pilot().clusters);
    RC_ASSERT(pilot.deviance == uninterrupted->pilot().deviance);
  });
}

TEST(Checkpoint, AnyChangedByteOrCutIsDataLoss) {
  CheckProperty(100, [] {
    const ChainConfig config = AnyChain();
    const auto runner = Must(ChainRunner::Create(config));
    DrawBatch batch;
    RunSweeps(*runner, {.draws = 5}, 5, batch);
    std::string bytes = runner->Checkpoint();
    const int place = Between(1, static_cast<int>(bytes.size()) - 1);
    RC_ASSERT(absl::IsDataLoss(
        ChainRunner::Create(config, bytes.substr(0, place)).status()));
    bytes[place] = static_cast<char>(bytes[place] ^ Between(1, 255));
    RC_ASSERT(absl::IsDataLoss(ChainRunner::Create(config, bytes).status()));
  });
}

}  // namespace
}  // namespace retrodp::testing
