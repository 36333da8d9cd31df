#ifndef RETRODP_SERVER_STORE_SCHEMA_H_
#define RETRODP_SERVER_STORE_SCHEMA_H_

#include <cstdint>

#include "absl/status/status.h"
#include "server/store/transaction.h"

namespace retrodp {

// Covers the tables and the formats of their blobs.
inline constexpr int64_t kSchemaVersion = 1;

// FAILED_PRECONDITION if a later release wrote the store.
absl::Status CheckSchemaVersion(int64_t version);

// Creates the tables, unless they are there.
absl::Status LayOutSchema(Transaction& tx);

}  // namespace retrodp

#endif  // RETRODP_SERVER_STORE_SCHEMA_H_
