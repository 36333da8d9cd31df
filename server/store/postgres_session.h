#ifndef RETRODP_SERVER_STORE_POSTGRES_SESSION_H_
#define RETRODP_SERVER_STORE_POSTGRES_SESSION_H_

#include <libpq-fe.h>

#include <memory>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "absl/time/time.h"

namespace retrodp {

template <auto kFree>
struct LibpqDeleter {
  void operator()(auto* object) const { kFree(object); }
};

using PostgresResult = std::unique_ptr<PGresult, LibpqDeleter<PQclear>>;

// A libpq connection whose every wait is bounded, which libpq's own blocking
// calls are not. Errors have the codes that Database promises. One thread may
// use it at a time.
class PostgresSession {
 public:
  static absl::StatusOr<PostgresSession> Open(const std::string& url);

  // For PQsendQuery and its kin, whose return value goes to Await.
  PGconn* handle() { return handle_.get(); }
  // Finishes sending a command, and returns its last result.
  absl::StatusOr<PostgresResult> Await(int sent);
  // Runs statements that have no parameters.
  absl::StatusOr<PostgresResult> Execute(const std::string& sql);
  // The payloads of the notifications that arrive within the timeout.
  absl::StatusOr<std::vector<std::string>> Notifications(
      absl::Duration timeout);

  bool in_transaction() const {
    return PQtransactionStatus(handle_.get()) != PQTRANS_IDLE;
  }
  // Whether it can take another command.
  bool usable() const { return usable_; }
  // Whether the last command failed in a way that a new attempt at its
  // transaction may not: by a deadlock, or a connection that was closed.
  bool worth_retrying() const { return worth_retrying_; }

 private:
  PostgresSession() = default;
  // False if nothing happens on the socket within the timeout.
  bool Poll(bool writing, absl::Duration timeout);
  absl::Status Lost();
  absl::Status Refused(const PGresult* result);

  std::unique_ptr<PGconn, LibpqDeleter<PQfinish>> handle_;
  bool usable_ = true;
  bool worth_retrying_ = false;
};

}  // namespace retrodp

#endif  // RETRODP_SERVER_STORE_POSTGRES_SESSION_H_
