// Whatever a checkpoint holds, the decoder refuses it or gives a chain that can
// be stored again and run. An input's first byte picks the model, and the rest
// is a checkpoint without its checksum, which no mutation would get right.

#include <zlib.h>

#include <cstdint>
#include <string>
#include <vector>

#include "core/chain/runner.h"
#include "tests/fuzz/fuzzing.h"
#include "tests/fuzz/sweep.h"
#include "tests/server/example_chains.h"

namespace retrodp::testing {
namespace {

constexpr size_t kChecksumBytes = 4;

const ChainConfig& ChainOf(uint8_t choice) {
  static const std::vector<ChainConfig> chains = ExampleChains(12, 1);
  return chains[choice % chains.size()];
}

std::string SoundInput(uint8_t choice) {
  const auto runner = ChainRunner::Create(ChainOf(choice)).value();
  Sweep(*runner, {.warmup = 4, .draws = choice % 2}).IgnoreError();
  return runner->Checkpoint().replace(0, kChecksumBytes, 1,
                                      static_cast<char>(choice));
}

void Decode(const uint8_t* data, size_t size) {
  const ChainConfig& config = ChainOf(data[0]);
  const uint32_t checksum = crc32_z(0, data + 1, size - 1);
  std::string bytes(reinterpret_cast<const char*>(&checksum), kChecksumBytes);
  bytes.append(data + 1, data + size);
  const auto runner = ChainRunner::Create(config, bytes);
  if (!runner.ok()) {
    Require(absl::IsDataLoss(runner.status()) ||
            absl::IsFailedPrecondition(runner.status()));
    return;
  }
  const std::string stored = (*runner)->Checkpoint();
  Require(ChainRunner::Create(config, stored).value()->Checkpoint() == stored);
  Sweep(**runner, {.warmup = (*runner)->sweeps(), .draws = 2}).IgnoreError();
}

}  // namespace
}  // namespace retrodp::testing

extern "C" size_t LLVMFuzzerCustomMutator(uint8_t* data, size_t size,
                                          size_t most, unsigned seed) {
  if (seed % 200 != 0) return LLVMFuzzerMutate(data, size, most);
  return retrodp::testing::SoundInput(seed / 200)
      .copy(reinterpret_cast<char*>(data), most);
}

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  if (size > 0) retrodp::testing::Decode(data, size);
  return 0;
}
