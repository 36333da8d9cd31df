#ifndef RETRODP_CLIENT_REPORT_REPORT_H_
#define RETRODP_CLIENT_REPORT_REPORT_H_

#include <string>

#include "absl/status/statusor.h"
#include "client/client.h"

namespace retrodp {

// A fit as one HTML page, which loads nothing and runs no script, from the
// draws stored so far. Its size does not grow with the rows or the draws.
// `command` is shown as the way to reproduce the fit. Errors are the server's.
absl::StatusOr<std::string> RenderReport(Client& client, const std::string& id,
                                         const std::string& command);

}  // namespace retrodp

#endif  // RETRODP_CLIENT_REPORT_REPORT_H_
