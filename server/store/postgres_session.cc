#include "server/store/postgres_session.h"

#include <openssl/ssl.h>
#include <poll.h>

#include <array>
#include <cerrno>
#include <string_view>
#include <utility>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "core/data/status_macros.h"

namespace retrodp {
namespace {

// A database that is silent for so long is taken for lost.
constexpr absl::Duration kLongestSilence = absl::Seconds(20);

std::string FirstLine(const char* text) {
  const std::string_view lines = text == nullptr ? "" : text;
  return std::string(lines.substr(0, lines.find('\n')));
}

// libpq's own complaints quote the URL, or the piece of a password that an
// unescaped '@' or '/' has pushed into the host or the port.
absl::Status CheckUrl(const std::string& url) {
  const std::unique_ptr<PQconninfoOption, LibpqDeleter<PQconninfoFree>> options(
      PQconninfoParse(url.c_str(), nullptr));
  bool valid = options != nullptr;
  for (const auto* option = options.get(); valid && option->keyword; ++option) {
    const std::string_view key = option->keyword;
    const std::string_view value = option->val == nullptr ? "" : option->val;
    if (key == "host") valid = value.find('@', 1) == std::string_view::npos;
    if (key == "port") {
      valid = value.find_first_not_of("0123456789,") == std::string_view::npos;
    }
  }
  if (valid) return absl::OkStatus();
  return absl::InvalidArgumentError(
      "the PostgreSQL URL is malformed or has an unknown parameter; "
      "percent-encode any @, / or % in its password");
}

// By the classes of SQLSTATE in appendix A of PostgreSQL's manual.
absl::StatusCode CodeOf(const std::string& state) {
  if (state == "53100") return absl::StatusCode::kResourceExhausted;
  if (state == "XX001" || state == "XX002") return absl::StatusCode::kDataLoss;
  for (const char* passing : {"08", "25", "40", "53", "55", "57", "58"}) {
    if (absl::StartsWith(state, passing)) return absl::StatusCode::kUnavailable;
  }
  // Missing rights, and missing or foreign tables.
  if (absl::StartsWith(state, "42") || absl::StartsWith(state, "3F")) {
    return absl::StatusCode::kFailedPrecondition;
  }
  return absl::StatusCode::kInternal;
}

}  // namespace

absl::StatusOr<PostgresSession> PostgresSession::Open(const std::string& url) {
  RETRODP_RETURN_IF_ERROR(CheckUrl(url));
  // The URL comes last, so that it overrides these.
  const std::array<const char*, 8> keys = {"fallback_application_name",
                                           "connect_timeout",
                                           "keepalives_idle",
                                           "keepalives_interval",
                                           "keepalives_count",
                                           "target_session_attrs",
                                           "dbname",
                                           nullptr};
  const std::array<const char*, 8> values = {
      "retrodp-server", "5", "10", "5", "3", "primary", url.c_str(), nullptr};
  PostgresSession session;
  session.handle_.reset(
      PQconnectdbParams(keys.data(), values.data(), /*expand_dbname=*/1));
  PGconn* const handle = session.handle();
  if (PQstatus(handle) != CONNECTION_OK || PQsetnonblocking(handle, 1) != 0) {
    return absl::UnavailableError(absl::StrCat(
        "cannot connect to PostgreSQL: ", FirstLine(PQerrorMessage(handle))));
  }
  // By default notices go to standard error, amid the structured log.
  PQsetNoticeProcessor(handle, [](void*, const char*) {}, nullptr);
  return session;
}

bool PostgresSession::Poll(bool writing, absl::Duration timeout) {
  // PQconsumeInput may leave the end of a TLS record over 8 kB, as proxies
  // send, inside OpenSSL, where poll cannot see it.
  const auto* tls = static_cast<SSL*>(PQsslStruct(handle(), "OpenSSL"));
  if (tls != nullptr && SSL_pending(tls) > 0) return true;
  pollfd socket = {.fd = PQsocket(handle()), .events = POLLIN};
  if (writing) socket.events |= POLLOUT;
  const int ready =
      poll(&socket, 1, static_cast<int>(absl::ToInt64Milliseconds(timeout)));
  return ready > 0 || (ready < 0 && errno == EINTR);
}

absl::StatusOr<PostgresResult> PostgresSession::Await(int sent) {
  worth_retrying_ = false;
  if (sent == 0) return Lost();
  PostgresResult last;
  while (true) {
    const int unsent = PQflush(handle());
    if (unsent < 0) return Lost();
    if (unsent == 0 && PQisBusy(handle()) == 0) {
      PGresult* const next = PQgetResult(handle());
      if (next == nullptr) break;
      last.reset(next);
    } else if (!Poll(unsent > 0, kLongestSilence)) {
      usable_ = false;
      return absl::UnavailableError(
          absl::StrCat("PostgreSQL has not answered for ",
                       absl::FormatDuration(kLongestSilence)));
    } else if (PQconsumeInput(handle()) == 0) {
      return Lost();
    }
  }
  if (PQstatus(handle()) != CONNECTION_OK) return Lost();
  const ExecStatusType status = PQresultStatus(last.get());
  if (status == PGRES_COMMAND_OK || status == PGRES_TUPLES_OK) return last;
  return Refused(last.get());
}

absl::StatusOr<PostgresResult> PostgresSession::Execute(
    const std::string& sql) {
  return Await(PQsendQuery(handle(), sql.c_str()));
}

absl::StatusOr<std::vector<std::string>> PostgresSession::Notifications(
    absl::Duration timeout) {
  if (Poll(/*writing=*/false, timeout) && PQconsumeInput(handle()) == 0) {
    return Lost();
  }
  std::vector<std::string> payloads;
  while (const std::unique_ptr<PGnotify, LibpqDeleter<PQfreemem>> notification{
      PQnotifies(handle())}) {
    payloads.emplace_back(notification->extra);
  }
  return payloads;
}

absl::Status PostgresSession::Lost() {
  usable_ = false;
  worth_retrying_ = true;
  return absl::UnavailableError(
      absl::StrCat("the connection to PostgreSQL was lost: ",
                   FirstLine(PQerrorMessage(handle()))));
}

absl::Status PostgresSession::Refused(const PGresult* result) {
  const std::string state =
      FirstLine(PQresultErrorField(result, PG_DIAG_SQLSTATE));
  // Without a state the error is libpq's own. A primary that has become a
  // standby refuses writes, and a new connection may find its successor.
  if (state.empty() || state == "25006") usable_ = false;
  worth_retrying_ = !usable_ || absl::StartsWith(state, "40");
  if (state.empty()) return Lost();
  // The message's details may quote users' data.
  return absl::Status(
      CodeOf(state),
      absl::StrCat("PostgreSQL: ", FirstLine(PQresultErrorField(
                                       result, PG_DIAG_MESSAGE_PRIMARY))));
}

}  // namespace retrodp
