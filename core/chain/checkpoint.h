#ifndef RETRODP_CORE_CHAIN_CHECKPOINT_H_
#define RETRODP_CORE_CHAIN_CHECKPOINT_H_

#include <cstdint>
#include <string>
#include <string_view>

#include "absl/status/status.h"
#include "core/chain/runner.h"
#include "core/moves/state.h"
#include "core/moves/tuning.h"

namespace retrodp {

// A chain between sweeps. Its random streams are named by the sweep, so this is
// all that its future depends on.
struct Chain {
  explicit Chain(const Model& model) : state(model) {}

  State state;
  int64_t sweeps = 0;
  int64_t draws = 0;
  Tuning tuning;
  Tallies tallies = {};
  Pilot pilot;
};

std::string EncodeCheckpoint(const Model& model, const Chain& chain);
// Trusts nothing in the bytes. `chain` is new.
absl::Status DecodeCheckpoint(const Model& model, std::string_view bytes,
                              Chain& chain);

}  // namespace retrodp

#endif  // RETRODP_CORE_CHAIN_CHECKPOINT_H_
