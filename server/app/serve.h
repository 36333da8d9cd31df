#ifndef RETRODP_SERVER_APP_SERVE_H_
#define RETRODP_SERVER_APP_SERVE_H_

#include "absl/status/status.h"
#include "server/app/settings.h"

namespace retrodp {

// Puts the server's parts together, and runs them until a signal or the
// settings end it. An error means that it could not start. Call it before any
// thread is made.
absl::Status Serve(const Settings& settings);

}  // namespace retrodp

#endif  // RETRODP_SERVER_APP_SERVE_H_
