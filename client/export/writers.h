#ifndef RETRODP_CLIENT_EXPORT_WRITERS_H_
#define RETRODP_CLIENT_EXPORT_WRITERS_H_

#include <cstdint>
#include <filesystem>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "client/client.h"
#include "client/export/variables.h"
#include "retrodp/v1/fit.pb.h"

namespace retrodp::exports {

// The first `draws` draws of each of some chains of a fit.
struct Selection {
  Client& client;
  v1::Fit fit;
  std::vector<int> chains;  // From 1.
  int64_t draws = 0;
  std::vector<Variable> variables;

  // Visits one chain's selected draws in order, a page at a time.
  absl::Status ForEachPage(
      int chain, absl::FunctionRef<absl::Status(const v1::Draws&)> visit) const;
};

absl::Status WriteCmdStan(const Selection& selection,
                          const std::filesystem::path& out);
absl::Status WriteNetcdf(const Selection& selection,
                         const std::filesystem::path& out);

}  // namespace retrodp::exports

#endif  // RETRODP_CLIENT_EXPORT_WRITERS_H_
