#ifndef RETRODP_SERVER_FITS_LIMITS_H_
#define RETRODP_SERVER_FITS_LIMITS_H_

#include <cstdint>
#include <string>

#include "absl/status/status.h"
#include "absl/strings/str_cat.h"

// The fixed limits of a request; docs/operations.md lists them.

namespace retrodp {

inline constexpr int64_t kMaxRows = 100'000'000;
inline constexpr int64_t kMaxColumns = 2'000;
inline constexpr int64_t kMaxCells = 200'000'000;
inline constexpr int64_t kMaxLevels = 10'000'000;
inline constexpr int64_t kMaxLevelBytes = 256 << 20;  // Of all levels.
inline constexpr int64_t kMaxTextBytes = 1'024;       // A name or a level.
inline constexpr int64_t kMaxRequestIdBytes = 128;

inline constexpr int64_t kMaxChains = 1'024;
inline constexpr int64_t kMaxDraws = 1'000'000'000;
inline constexpr int64_t kMaxWarmup = 100'000'000'000;
inline constexpr int64_t kMaxThin = 1'000'000;
inline constexpr int64_t kMaxUntilEss = 1'000'000;

// A fit's names, resolved prior and functionals, which every GetFit returns.
inline constexpr int64_t kMaxFitBytes = 2 << 20;
// Of a fit with more draws than this in all, a summary takes every so many.
inline constexpr int64_t kMaxSummaryDraws = 4'000'000;

// What a reply may carry, with room to spare under gRPC's default of 4 MiB.
inline constexpr int64_t kMaxReplyBytes = 3 << 20;

// INVALID_ARGUMENT, naming the field and the limit, unless least <= value <=
// most. `field` reads on into "is 12": "run.chains", "the number of columns".
inline absl::Status CheckRange(const std::string& field, int64_t value,
                               int64_t least, int64_t most) {
  if (value < least) {
    return absl::InvalidArgumentError(
        absl::StrCat(field, " must be at least ", least, ", but is ", value));
  }
  if (value > most) {
    return absl::InvalidArgumentError(
        absl::StrCat(field, " is ", value, ", past the limit of ", most));
  }
  return absl::OkStatus();
}

inline absl::Status CheckLength(const std::string& field,
                                const std::string& text,
                                int64_t most = kMaxTextBytes) {
  if (std::ssize(text) <= most) return absl::OkStatus();
  return CheckRange(field + ": its length in bytes", std::ssize(text), 0, most);
}

}  // namespace retrodp

#endif  // RETRODP_SERVER_FITS_LIMITS_H_
