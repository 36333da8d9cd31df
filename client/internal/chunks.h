#ifndef RETRODP_CLIENT_INTERNAL_CHUNKS_H_
#define RETRODP_CLIENT_INTERNAL_CHUNKS_H_

#include <string>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "retrodp/v1/fit_service.pb.h"

namespace retrodp {

// Well within gRPC's 4 MiB, with room for names and settings.
inline constexpr int kChunkBytes = 2 << 20;

// INVALID_ARGUMENT if the columns differ in length.
absl::StatusOr<int> CountRows(const v1::Table& table);

int RowsPerChunk(const v1::Table& table);

// The names, and the values of rows [begin, end); no levels.
v1::Table SliceRows(const v1::Table& table, int begin, int end);

// Hands `send` the messages of UploadFit, until it returns false. `table` has
// `rows` rows.
void SplitUpload(const v1::Fit& fit, const v1::Table& table, int rows,
                 const std::string& request_id,
                 absl::FunctionRef<bool(const v1::UploadFitRequest&)> send);

}  // namespace retrodp

#endif  // RETRODP_CLIENT_INTERNAL_CHUNKS_H_
