#ifndef RETRODP_SERVER_STORE_POSTGRES_CONNECTION_H_
#define RETRODP_SERVER_STORE_POSTGRES_CONNECTION_H_

#include <functional>
#include <map>
#include <memory>
#include <string>
#include <string_view>
#include <utility>

#include "server/store/database.h"
#include "server/store/postgres_session.h"

namespace retrodp {

// The store's statements and transactions on one PostgreSQL session. One thread
// may use it at a time.
class PostgresConnection final : public Connection {
 public:
  static absl::StatusOr<std::unique_ptr<PostgresConnection>> Open(
      const std::string& url);

  absl::StatusOr<SqlRows> Run(
      std::string_view sql, absl::Span<const SqlParameter> parameters) override;
  absl::StatusOr<int64_t> SchemaVersion() override;
  absl::Status SetSchemaVersion(int64_t version) override;

  // The one number that a query returns.
  absl::StatusOr<int64_t> Number(std::string_view sql);

  struct Attempt {
    absl::Status status;
    // Nothing was committed, and another attempt may succeed.
    bool worth_retrying = false;
  };
  Attempt Transact(Access access,
                   absl::FunctionRef<absl::Status(Connection&)> body);

  PostgresSession& session() { return session_; }
  // Whether a pooler stands in between. It may give each transaction another
  // session, so nothing is left in one: no prepared statement, no LISTEN.
  bool behind_pooler() const { return behind_pooler_; }

 private:
  explicit PostgresConnection(PostgresSession session)
      : session_(std::move(session)) {}

  PostgresSession session_;
  bool behind_pooler_ = true;
  std::string begin_;
  // From a statement's text to its name.
  std::map<std::string, std::string, std::less<>> prepared_;
};

}  // namespace retrodp

#endif  // RETRODP_SERVER_STORE_POSTGRES_CONNECTION_H_
