#ifndef RETRODP_SERVER_FITS_FORMATS_H_
#define RETRODP_SERVER_FITS_FORMATS_H_

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "core/chain/runner.h"
#include "core/data/table.h"
#include "retrodp/v1/fit.pb.h"
#include "server/store/records.h"

// What the store's blobs hold, under kSchemaVersion. Numbers are little-endian.
//
//   kSpec          a v1::Fit, without the fields that change
//   kRows          doubles, column after column
//   kLevels        a v1::Table of the next levels; positions count the blobs
//   kStartLabels   32-bit integers
//   kSummary       a v1::Summary; `stop` counts the draws stored at the time
//   kValues        doubles, draw after draw
//   kPilot         doubles: the spacing, the clusters, then the deviances
//   a report       a v1::Fit of `acceptance` alone
//
// The core versions measures, allocations and checkpoints itself.

namespace retrodp {

absl::Status Damaged(const std::string& part);

// Sets `fit` to make the blobs of these, which must outlive its use.
void AttachData(const Table& table, const std::vector<int32_t>& start_labels,
                NewFit& fit);

template <typename Number>
std::vector<Number> DecodeNumbers(std::string_view bytes) {
  std::vector<Number> numbers(bytes.size() / sizeof(Number));
  bytes.copy(reinterpret_cast<char*>(numbers.data()),
             numbers.size() * sizeof(Number));
  return numbers;
}

std::string EncodePilot(const Pilot& pilot);
absl::StatusOr<Pilot> DecodePilot(std::string_view bytes);

std::string EncodeReport(const std::vector<Acceptance>& acceptance);

// The fit as the API shows it.
absl::StatusOr<v1::Fit> DescribeFit(const FitRecord& record);

}  // namespace retrodp

#endif  // RETRODP_SERVER_FITS_FORMATS_H_
