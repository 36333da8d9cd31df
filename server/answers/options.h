#ifndef RETRODP_SERVER_ANSWERS_OPTIONS_H_
#define RETRODP_SERVER_ANSWERS_OPTIONS_H_

#include <cstddef>
#include <cstdint>

#include "absl/status/statusor.h"
#include "absl/strings/str_cat.h"
#include "core/data/status_macros.h"
#include "core/inference/posterior.h"
#include "server/fits/limits.h"

// The limits of InferenceService, and the fields that its requests share.
namespace retrodp {

inline constexpr int64_t kMaxSampleSize = 10'000'000;
inline constexpr int64_t kMaxPriorDraws = 100'000'000;
inline constexpr int64_t kMaxSimilarityRows = 5'000;
inline constexpr int64_t kMaxClusterBound = 1'000;
inline constexpr int64_t kMaxImputations = 1'000;
// Draws with more values than this in all are not summarised.
inline constexpr size_t kMaxSummarizedValues = size_t{1} << 23;

template <typename Request>
absl::StatusOr<double> LevelOf(const Request& request) {
  if (!request.has_level()) return 0.95;
  if (request.level() > 0 && request.level() < 1) return request.level();
  return absl::InvalidArgumentError(absl::StrCat(
      "level must be strictly between 0 and 1, but is ", request.level()));
}

template <typename Request>
absl::StatusOr<size_t> MaxDrawsOf(const Request& request) {
  if (!request.has_max_draws()) return Posterior::kAll;
  RETRODP_RETURN_IF_ERROR(
      CheckRange("max_draws", request.max_draws(), 1, INT64_MAX));
  return request.max_draws();
}

}  // namespace retrodp

#endif  // RETRODP_SERVER_ANSWERS_OPTIONS_H_
