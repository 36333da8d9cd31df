#ifndef RETRODP_SERVER_FITS_SUMMARIES_H_
#define RETRODP_SERVER_FITS_SUMMARIES_H_

#include <cstdint>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "core/diagnostics/summary.h"
#include "retrodp/v1/fit_service.pb.h"
#include "server/fits/backend.h"
#include "server/fits/fit_reader.h"
#include "server/fits/limits.h"

namespace retrodp {

// Long work asks this now and then, and ends with its error.
using StillWanted = absl::FunctionRef<absl::Status()>;

struct Summaries {
  v1::Summary message;
  // One for each column of the draws.
  std::vector<TraceSummary> columns;
};

absl::StatusOr<Summaries> SummarizeDraws(const FitReader& fit,
                                         StillWanted wanted,
                                         int64_t max_draws = kMaxSummaryDraws);

// Spares later calls the work, until the fit has more draws. Best effort.
void KeepSummary(Store& store, const FitReader& fit,
                 const v1::Summary& summary);

// The kept summary if it is current, or else a new one.
absl::StatusOr<v1::Summary> GetSummary(Backend& backend, const FitReader& fit,
                                       const v1::GetSummaryRequest& request,
                                       StillWanted wanted);

}  // namespace retrodp

#endif  // RETRODP_SERVER_FITS_SUMMARIES_H_
