#include "server/store/sqlite_connection.h"

#include <sqlite3.h>

#include <cerrno>
#include <system_error>
#include <utility>

#include "absl/cleanup/cleanup.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "absl/time/clock.h"
#include "core/data/status_macros.h"

namespace retrodp {
namespace {

// "RtDP", in the file's header.
constexpr int64_t kApplicationId = 0x52744450;

// SQLite runs on this machine, so its clock is ours; its own has milliseconds.
void NowMicros(sqlite3_context* context, int /*count*/,
               sqlite3_value** /*arguments*/) {
  sqlite3_result_int64(context, absl::ToUnixMicros(absl::Now()));
}

// SQLite's own handler backs off to 100 ms, which a busy writer can starve.
int WaitForLock(void* /*unused*/, int tries) {
  constexpr absl::Duration kPause = absl::Milliseconds(1);
  if (tries * kPause >= kSqliteLockWait) return 0;
  absl::SleepFor(kPause);
  return 1;
}

int BindParameter(sqlite3_stmt* statement, int index,
                  const SqlParameter& parameter) {
  if (const auto* number = std::get_if<int64_t>(&parameter)) {
    return sqlite3_bind_int64(statement, index, *number);
  }
  const auto* text = std::get_if<std::string_view>(&parameter);
  const std::string_view bytes =
      text != nullptr ? *text : std::get<SqlBlob>(parameter).bytes;
  // A null pointer would bind NULL.
  const char* data = bytes.empty() ? "" : bytes.data();
  return text != nullptr
             ? sqlite3_bind_text64(statement, index, data, bytes.size(),
                                   SQLITE_STATIC, SQLITE_UTF8)
             : sqlite3_bind_blob64(statement, index, data, bytes.size(),
                                   SQLITE_STATIC);
}

// False if SQLite ran out of memory.
bool ReadCell(sqlite3_stmt* statement, int column, SqlCell& cell) {
  if (sqlite3_column_type(statement, column) == SQLITE_INTEGER) {
    cell.number = sqlite3_column_int64(statement, column);
    return true;
  }
  const void* bytes = sqlite3_column_blob(statement, column);
  if (bytes == nullptr) {
    return sqlite3_errcode(sqlite3_db_handle(statement)) != SQLITE_NOMEM;
  }
  cell.bytes.assign(static_cast<const char*>(bytes),
                    sqlite3_column_bytes(statement, column));
  return true;
}

}  // namespace

absl::Status StoreIsLocked() {
  return absl::UnavailableError("the store is locked by another process");
}

absl::Status DiskIsFull() {
  return absl::ResourceExhaustedError("the store's disk is full");
}

absl::StatusOr<std::unique_ptr<SqliteConnection>> SqliteConnection::Open(
    const std::string& path) {
  std::unique_ptr<SqliteConnection> connection(new SqliteConnection);
  sqlite3*& handle = connection->handle_;
  int code = sqlite3_open_v2(
      path.c_str(), &handle,
      SQLITE_OPEN_READWRITE | SQLITE_OPEN_NOMUTEX | SQLITE_OPEN_EXRESCODE,
      nullptr);
  if (code == SQLITE_OK) {
    code = sqlite3_create_function(handle, "now_micros", 0, SQLITE_UTF8,
                                   nullptr, NowMicros, nullptr, nullptr);
  }
  if (code != SQLITE_OK) return connection->Error(code);
  sqlite3_busy_handler(handle, WaitForLock, nullptr);
  return connection;
}

SqliteConnection::~SqliteConnection() {
  for (const auto& [sql, statement] : statements_) sqlite3_finalize(statement);
  sqlite3_close(handle_);
}

absl::Status SqliteConnection::Error(int code) const {
  // sqlite3_system_errno misses the errors of a commit.
  const int error = errno;
  const std::string detail = sqlite3_errmsg(handle_);
  switch (code & 0xff) {
    case SQLITE_BUSY:
    case SQLITE_LOCKED:
    case SQLITE_PROTOCOL:
      return StoreIsLocked();
    case SQLITE_FULL:
      return DiskIsFull();
    case SQLITE_NOMEM:
      return absl::ResourceExhaustedError("the server is out of memory");
    case SQLITE_CORRUPT:
    case SQLITE_NOTADB:
      return absl::DataLossError("the store is damaged: " + detail);
    case SQLITE_IOERR: {
      const std::string cause = std::generic_category().message(error);
      if (error == ENOSPC || error == EDQUOT || error == EFBIG) {
        return absl::ResourceExhaustedError(
            absl::StrCat(DiskIsFull().message(), ": ", cause));
      }
      return absl::UnavailableError("the store's disk failed: " + cause);
    }
    case SQLITE_CANTOPEN:
    case SQLITE_PERM:
    case SQLITE_READONLY:
      return absl::FailedPreconditionError("the store cannot be written: " +
                                           detail);
    default:
      return absl::InternalError("the store failed: " + detail);
  }
}

absl::StatusOr<sqlite3_stmt*> SqliteConnection::Prepare(std::string_view sql) {
  if (const auto it = statements_.find(sql); it != statements_.end()) {
    return it->second;
  }
  // SQLite numbers $ parameters by first appearance, and ? ones as written.
  const std::string text = absl::StrReplaceAll(
      std::string(sql), {{"$", "?"},
                         {"{now}", "now_micros()"},
                         {"{lock}", ""},
                         {"{skip_locked}", ""},
                         {"{serial}", "INTEGER PRIMARY KEY AUTOINCREMENT"},
                         {"{blob}", "BLOB"}});
  sqlite3_stmt* statement = nullptr;
  const int code =
      sqlite3_prepare_v3(handle_, text.c_str(), -1, SQLITE_PREPARE_PERSISTENT,
                         &statement, nullptr);
  if (code != SQLITE_OK) return Error(code);
  statements_.emplace(sql, statement);
  return statement;
}

absl::StatusOr<SqlRows> SqliteConnection::Run(
    std::string_view sql, absl::Span<const SqlParameter> parameters) {
  RETRODP_ASSIGN_OR_RETURN(sqlite3_stmt* const statement, Prepare(sql));
  const absl::Cleanup reset = [statement] {
    sqlite3_reset(statement);
    sqlite3_clear_bindings(statement);
  };
  int index = 0;
  for (const SqlParameter& parameter : parameters) {
    const int code = BindParameter(statement, ++index, parameter);
    if (code != SQLITE_OK) return Error(code);
  }
  SqlRows rows;
  int code = SQLITE_OK;
  while ((code = sqlite3_step(statement)) == SQLITE_ROW) {
    int column = 0;
    for (SqlCell& cell : rows.emplace_back(sqlite3_column_count(statement))) {
      if (!ReadCell(statement, column++, cell)) return Error(SQLITE_NOMEM);
    }
  }
  if (code != SQLITE_DONE) return Error(code);
  return rows;
}

absl::Status SqliteConnection::Execute(const std::string& sql) {
  const int code =
      sqlite3_exec(handle_, sql.c_str(), nullptr, nullptr, nullptr);
  return code == SQLITE_OK ? absl::OkStatus() : Error(code);
}

absl::StatusOr<int64_t> SqliteConnection::Number(std::string_view sql) {
  RETRODP_ASSIGN_OR_RETURN(const SqlRows rows, Run(sql, {}));
  return rows.empty() ? 0 : rows[0][0].number;
}

absl::Status SqliteConnection::Transact(
    std::string_view begin, absl::FunctionRef<absl::Status(Connection&)> body) {
  RETRODP_RETURN_IF_ERROR(Run(begin, {}).status());
  // Some errors roll back by themselves, and some failed commits do not.
  const absl::Cleanup roll_back = [this] {
    if (sqlite3_get_autocommit(handle_) == 0) Run("ROLLBACK", {}).IgnoreError();
  };
  RETRODP_RETURN_IF_ERROR(body(*this));
  return Run("COMMIT", {}).status();
}

absl::StatusOr<int64_t> SqliteConnection::SchemaVersion() {
  RETRODP_ASSIGN_OR_RETURN(const int64_t application,
                           Number("PRAGMA application_id"));
  if (application == kApplicationId) return Number("PRAGMA user_version");
  RETRODP_ASSIGN_OR_RETURN(const int64_t objects,
                           Number("SELECT COUNT(*) FROM sqlite_schema"));
  if (application == 0 && objects == 0) return 0;
  return absl::FailedPreconditionError(
      "the file is another program's database, not a retrodp store");
}

absl::Status SqliteConnection::SetSchemaVersion(int64_t version) {
  return Execute(absl::StrCat("PRAGMA application_id = ", kApplicationId,
                              "; PRAGMA user_version = ", version));
}

}  // namespace retrodp
