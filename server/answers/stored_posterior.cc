#include "server/answers/stored_posterior.h"

#include <vector>

#include "absl/memory/memory.h"
#include "core/data/status_macros.h"

namespace retrodp {

absl::StatusOr<std::unique_ptr<StoredPosterior>> StoredPosterior::Open(
    Call& call, const std::string& fit_id) {
  RETRODP_ASSIGN_OR_RETURN(FitReader opened, call.OpenFit(fit_id));
  auto stored = absl::WrapUnique(new StoredPosterior(call, std::move(opened)));
  const FitReader& reader = stored->reader_;
  if (reader.fit().progress().draws() == 0) {
    return absl::FailedPreconditionError(reader.ended()
                                             ? "the fit ended with no draws"
                                             : "the fit has no draws yet");
  }
  RETRODP_ASSIGN_OR_RETURN(const SharedConfig config,
                           call.backend().configs.Get(reader));
  KeptDraws kept = {.seed = config->seed};
  for (int chain = 0; chain < reader.chains(); ++chain) {
    kept.counts.push_back(reader.draws(chain));
    RETRODP_ASSIGN_OR_RETURN(const std::vector<int64_t> draws,
                             reader.AllocationDraws(chain));
    for (const int64_t draw : draws) {
      kept.allocated.push_back({kept.seed, static_cast<uint32_t>(chain), draw});
    }
  }
  DrawReader& draws = *stored;
  stored->posterior_.emplace(config->model, std::move(kept), draws);
  return stored;
}

absl::Status StoredPosterior::Reserve(size_t bytes) {
  RETRODP_ASSIGN_OR_RETURN(
      memory_, call_.backend().memory.Reserve("the answer",
                                              static_cast<int64_t>(bytes)));
  return absl::OkStatus();
}

absl::StatusOr<DrawReader::Measures> StoredPosterior::ReadMeasures(
    uint32_t chain, int64_t draw) {
  RETRODP_ASSIGN_OR_RETURN(std::optional<Blob> blob,
                           reader_.ReadBlob(BlobKind::kMeasures, chain, draw));
  if (!blob) return reader_.Missing("draws");
  return Measures{blob->start, std::move(blob->bytes)};
}

absl::StatusOr<std::string> StoredPosterior::ReadAllocations(uint32_t chain,
                                                             int64_t draw) {
  RETRODP_ASSIGN_OR_RETURN(
      std::optional<Blob> blob,
      reader_.ReadBlob(BlobKind::kAllocations, chain, draw));
  if (blob) return std::move(blob->bytes);
  // A chain that grows keeps the allocations of ever fewer of its old draws.
  return absl::UnavailableError(
      "the fit changed while the answer was computed; ask again");
}

}  // namespace retrodp
