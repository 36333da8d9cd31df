#ifndef RETRODP_CLIENT_EXPORT_EXPORT_H_
#define RETRODP_CLIENT_EXPORT_EXPORT_H_

#include <cstdint>
#include <filesystem>
#include <string>

#include "absl/status/status.h"
#include "client/client.h"

namespace retrodp {

enum class ExportFormat : uint8_t {
  // One NetCDF-4 file in the layout of ArviZ's InferenceData. It needs
  // libnetcdf, which is loaded on first use.
  kNetcdf,
  // A CSV file for each chain, as CmdStan writes them: OUT/chain_1.csv and so
  // on or, if `out` is NAME.csv, NAME_1.csv.
  kCmdStan,
};

// Writes the draws stored so far, in bounded memory. Both formats want equally
// long chains, so they are cut to the shortest that has draws. A file is
// replaced only by a complete one. Not thread-safe, as libnetcdf is not.
absl::Status ExportFit(Client& client, const std::string& id,
                       ExportFormat format, const std::filesystem::path& out);

}  // namespace retrodp

#endif  // RETRODP_CLIENT_EXPORT_EXPORT_H_
