#ifndef RETRODP_SERVER_STORE_OPEN_H_
#define RETRODP_SERVER_STORE_OPEN_H_

#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "server/store/store.h"

namespace retrodp {

// Opens the store at a PostgreSQL URL or an SQLite path. An error names the
// path, but never the URL, which may hold a password.
absl::StatusOr<std::unique_ptr<Store>> OpenStore(const std::string& location,
                                                 const StoreOptions& options);

}  // namespace retrodp

#endif  // RETRODP_SERVER_STORE_OPEN_H_
