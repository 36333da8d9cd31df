#ifndef RETRODP_SERVER_ANSWERS_STORED_POSTERIOR_H_
#define RETRODP_SERVER_ANSWERS_STORED_POSTERIOR_H_

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <utility>

#include "absl/status/statusor.h"
#include "core/inference/posterior.h"
#include "server/answers/pulse.h"
#include "server/common/memory_budget.h"
#include "server/fits/fit_reader.h"
#include "server/rpc/gateway.h"

namespace retrodp {

// The draws of a caller's fit, as they stood when it was opened, for the
// length of a call. Not thread-safe.
class StoredPosterior final : private DrawReader {
 public:
  // FAILED_PRECONDITION if the fit has no draws.
  static absl::StatusOr<std::unique_ptr<StoredPosterior>> Open(
      Call& call, const std::string& fit_id);

  Posterior& posterior() { return *posterior_; }
  const Model& model() const { return posterior_->model(); }
  const FitReader& reader() const { return reader_; }

  // Holds so much of the server's memory budget until this is destroyed.
  absl::Status Reserve(size_t bytes);

 private:
  StoredPosterior(Call& call, FitReader reader)
      : call_(call), pulse_(call), reader_(std::move(reader)) {}

  absl::StatusOr<Measures> ReadMeasures(uint32_t chain, int64_t draw) override;
  absl::StatusOr<std::string> ReadAllocations(uint32_t chain,
                                              int64_t draw) override;
  absl::Status CheckWanted() override { return pulse_.Check(); }

  Call& call_;
  Pulse pulse_;
  FitReader reader_;
  std::optional<Posterior> posterior_;
  MemoryBudget::Reservation memory_;
};

}  // namespace retrodp

#endif  // RETRODP_SERVER_ANSWERS_STORED_POSTERIOR_H_
