#ifndef RETRODP_TESTS_FUZZ_SWEEP_H_
#define RETRODP_TESTS_FUZZ_SWEEP_H_

#include <atomic>

#include "absl/status/status.h"
#include "absl/time/time.h"
#include "core/chain/runner.h"
#include "server/common/ticker.h"

namespace retrodp::testing {

// Runs a chain through a plan, and abandons it if it is slow, as cancelling its
// fit would. So a timeout is a sweep that cannot be stopped.
inline absl::Status Sweep(ChainRunner& runner, const Plan& plan) {
  static std::atomic<bool> abandon = false;
  static const Ticker impatience(absl::Milliseconds(50),
                                 [] { abandon = true; });
  abandon = false;
  DrawBatch batch;
  return runner.Advance(plan, {[] { return false; }, &abandon}, batch);
}

}  // namespace retrodp::testing

#endif  // RETRODP_TESTS_FUZZ_SWEEP_H_
