#ifndef RETRODP_CLIENT_CLI_REPRODUCE_H_
#define RETRODP_CLIENT_CLI_REPRODUCE_H_

#include <string>

#include "absl/status/statusor.h"
#include "client/client.h"

namespace retrodp::cli {

// The line, quoted for a shell, that gives the same draws. It names the fit's
// file if that still reads as the fit's data, and otherwise pipes in the stored
// rows. A fit does not return its start labels, so they get a placeholder.
absl::StatusOr<std::string> ReproducingCommand(Client& client,
                                               const v1::Fit& fit);

}  // namespace retrodp::cli

#endif  // RETRODP_CLIENT_CLI_REPRODUCE_H_
