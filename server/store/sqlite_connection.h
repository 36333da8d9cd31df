#ifndef RETRODP_SERVER_STORE_SQLITE_CONNECTION_H_
#define RETRODP_SERVER_STORE_SQLITE_CONNECTION_H_

#include <functional>
#include <map>
#include <memory>
#include <string>
#include <string_view>

#include "absl/time/time.h"
#include "server/store/database.h"

struct sqlite3;
struct sqlite3_stmt;

namespace retrodp {

// How long a call waits for another process's lock.
inline constexpr absl::Duration kSqliteLockWait = absl::Seconds(5);

// One handle on an SQLite file, with its prepared statements. One thread may
// use it at a time.
class SqliteConnection final : public Connection {
 public:
  // The file must exist.
  static absl::StatusOr<std::unique_ptr<SqliteConnection>> Open(
      const std::string& path);
  SqliteConnection(const SqliteConnection&) = delete;
  SqliteConnection& operator=(const SqliteConnection&) = delete;
  ~SqliteConnection() override;

  absl::StatusOr<SqlRows> Run(
      std::string_view sql, absl::Span<const SqlParameter> parameters) override;
  // FAILED_PRECONDITION if the file is another program's database.
  absl::StatusOr<int64_t> SchemaVersion() override;
  absl::Status SetSchemaVersion(int64_t version) override;

  // Runs statements that are not kept prepared, as pragmas should not be.
  absl::Status Execute(const std::string& sql);
  // The one number that a query returns.
  absl::StatusOr<int64_t> Number(std::string_view sql);
  absl::Status Transact(std::string_view begin,
                        absl::FunctionRef<absl::Status(Connection&)> body);

  sqlite3* handle() { return handle_; }

 private:
  SqliteConnection() = default;
  absl::StatusOr<sqlite3_stmt*> Prepare(std::string_view sql);
  absl::Status Error(int code) const;

  sqlite3* handle_ = nullptr;
  std::map<std::string, sqlite3_stmt*, std::less<>> statements_;
};

absl::Status StoreIsLocked();
// An error of this kind may go on to give its cause.
absl::Status DiskIsFull();

}  // namespace retrodp

#endif  // RETRODP_SERVER_STORE_SQLITE_CONNECTION_H_
