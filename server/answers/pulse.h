#ifndef RETRODP_SERVER_ANSWERS_PULSE_H_
#define RETRODP_SERVER_ANSWERS_PULSE_H_

#include "absl/status/status.h"
#include "absl/time/clock.h"
#include "absl/time/time.h"
#include "server/rpc/gateway.h"

namespace retrodp {

// Asks whether a call is alive at most once a millisecond. Asking gRPC takes a
// system call, which costs more than most draws do.
class Pulse {
 public:
  explicit Pulse(const Call& call) : call_(call) {}

  absl::Status Check() {
    const absl::Time now = absl::Now();
    if (absl::AbsDuration(now - asked_) < absl::Milliseconds(1)) {
      return absl::OkStatus();
    }
    asked_ = now;
    return call_.Alive();
  }

 private:
  const Call& call_;
  absl::Time asked_;
};

}  // namespace retrodp

#endif  // RETRODP_SERVER_ANSWERS_PULSE_H_
