#ifndef RETRODP_SERVER_COMMON_MEMORY_BUDGET_H_
#define RETRODP_SERVER_COMMON_MEMORY_BUDGET_H_

#include <atomic>
#include <cstdint>
#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "absl/strings/str_cat.h"

namespace retrodp {

// The memory that the requests in progress may take between them. Thread-safe.
class MemoryBudget {
 public:
  // Gives its bytes back when it is destroyed, which the budget must outlive.
  using Reservation = std::shared_ptr<void>;

  explicit MemoryBudget(int64_t limit) : limit_(limit) {}

  int64_t limit() const { return limit_; }

  // INVALID_ARGUMENT, naming `field`, if so much could never be had.
  absl::Status Admits(const std::string& field, int64_t bytes) const {
    if (bytes <= limit_) return absl::OkStatus();
    return absl::InvalidArgumentError(absl::StrCat(
        field, ": this would take ", (bytes >> 20) + 1,
        " MiB of memory, past the server's limit of ", limit_ >> 20, " MiB"));
  }

  // As Admits, and RESOURCE_EXHAUSTED if other requests hold the memory now.
  absl::StatusOr<Reservation> Reserve(const std::string& field, int64_t bytes) {
    if (absl::Status status = Admits(field, bytes); !status.ok()) return status;
    const bool room = (used_ += bytes) <= limit_;
    Reservation reservation(this, [this, bytes](void*) { used_ -= bytes; });
    if (room) return reservation;
    return absl::ResourceExhaustedError(
        absl::StrCat(field, ": other requests hold the server's limit of ",
                     limit_ >> 20, " MiB of memory; try again later"));
  }

 private:
  const int64_t limit_;
  std::atomic<int64_t> used_ = 0;
};

}  // namespace retrodp

#endif  // RETRODP_SERVER_COMMON_MEMORY_BUDGET_H_
