#ifndef RETRODP_SERVER_STORE_SQLITE_H_
#define RETRODP_SERVER_STORE_SQLITE_H_

#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "server/store/database.h"

namespace retrodp {

// Opens an SQLite file that the processes of one machine may share. A missing
// file, and its folder, are made for their owner alone. A file that is not a
// store of this version or an earlier one is refused and left as it is.
absl::StatusOr<std::unique_ptr<Database>> OpenSqlite(const std::string& path);

}  // namespace retrodp

#endif  // RETRODP_SERVER_STORE_SQLITE_H_
