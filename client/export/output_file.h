#ifndef RETRODP_CLIENT_EXPORT_OUTPUT_FILE_H_
#define RETRODP_CLIENT_EXPORT_OUTPUT_FILE_H_

#include <filesystem>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"

namespace retrodp {

// Has `write` fill a new, empty file beside `path`, which takes that path only
// if all went well; so a failure never harms a file that was there. A device or
// a pipe is handed to `write` as it is.
absl::Status ReplaceFile(
    const std::filesystem::path& path,
    absl::FunctionRef<absl::Status(const std::filesystem::path&)> write);

}  // namespace retrodp

#endif  // RETRODP_CLIENT_EXPORT_OUTPUT_FILE_H_
