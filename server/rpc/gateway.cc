#include "server/rpc/gateway.h"

#include <grpcpp/security/auth_context.h>
#include <grpcpp/server_context.h>
#include <grpcpp/support/status.h>

#include <algorithm>
#include <utility>

#include "absl/cleanup/cleanup.h"
#include "absl/strings/match.h"
#include "absl/time/clock.h"
#include "core/data/status_macros.h"
#include "server/common/guarded.h"
#include "server/common/log.h"

namespace retrodp {
namespace {

// The faults of the server, as against those of its callers.
bool IsServersFault(const absl::Status& status) {
  return absl::IsInternal(status) || absl::IsDataLoss(status) ||
         absl::IsUnknown(status);
}

absl::Status ServerIsStopping() {
  return absl::UnavailableError("the server is stopping");
}

// Empty without a certificate. TLS has already refused one that the authority
// did not sign. Some issuers leave the subject empty, and name the holder in
// the alternative names alone.
std::string CertifiedOwner(const grpc::ServerContext& context) {
  const std::shared_ptr<const grpc::AuthContext> peer = context.auth_context();
  if (peer == nullptr) return "";
  for (const char* property :
       {"x509_subject", "x509_subject_alternative_name"}) {
    const auto names = peer->FindPropertyValues(property);
    if (!names.empty() && !names[0].empty()) {
      return "certificate:" + std::string(names[0].begin(), names[0].end());
    }
  }
  return "";
}

}  // namespace

Gateway::Gateway(Backend& backend, Tokens tokens, absl::Duration stall_timeout)
    : backend_(backend),
      tokens_(std::move(tokens)),
      stall_timeout_(stall_timeout),
      watchdog_(std::min(stall_timeout / 4, absl::Seconds(1)),
                [this] { CancelStalled(); }) {}

absl::StatusOr<std::string> Gateway::Authenticate(
    const grpc::ServerContext& context) const {
  if (tokens_.empty()) return CertifiedOwner(context);
  const auto& metadata = context.client_metadata();
  const auto header = metadata.find("authorization");
  if (header == metadata.end()) {
    return absl::UnauthenticatedError("this server needs a bearer token");
  }
  constexpr absl::string_view kScheme = "Bearer ";
  const absl::string_view value(header->second.data(), header->second.size());
  if (absl::StartsWithIgnoreCase(value, kScheme)) {
    if (auto owner = tokens_.OwnerOf(value.substr(kScheme.size()))) {
      return *std::move(owner);
    }
  }
  return absl::UnauthenticatedError("the bearer token is not valid");
}

grpc::Status Gateway::Serve(grpc::ServerContext* context, const char* method,
                            absl::FunctionRef<absl::Status(Call&)> handler) {
  const absl::Time start = absl::Now();
  const absl::Status status = Guarded([&]() -> absl::Status {
    RETRODP_ASSIGN_OR_RETURN(std::string owner, Authenticate(*context));
    if (closed_) return ServerIsStopping();
    Call call(*this, *context, std::move(owner));
    return handler(call);
  });
  const absl::Duration duration = absl::Now() - start;
  backend_.metrics.RecordCall(method, status.code(), duration);

  const std::string message = OneLine(status.message());
  LogLevel level = status.ok() ? LogLevel::kDebug : LogLevel::kInfo;
  if (IsServersFault(status)) level = LogLevel::kError;
  Log(level, "call",
      {{"method", method},
       {"code", absl::StatusCodeToString(status.code())},
       {"error", message},
       {"microseconds", absl::ToInt64Microseconds(duration)},
       {"peer", context->peer()}});
  // The two libraries number the canonical codes alike.
  return {static_cast<grpc::StatusCode>(status.code()), message};
}

void Gateway::CancelStalled() {
  const absl::MutexLock lock(&mutex_);
  for (const auto& [context, deadline] : waiting_) {
    if (deadline < absl::Now()) context->TryCancel();
  }
}

absl::StatusOr<FitRecord> Call::FindFit(const std::string& fit_id) const {
  if (fit_id.empty()) return absl::InvalidArgumentError("fit_id is required");
  return backend().store.GetFit(owner_, fit_id);
}

absl::StatusOr<FitReader> Call::OpenFit(const std::string& fit_id) const {
  return FitReader::Open(backend().store, FindFit(fit_id));
}

absl::Status Call::Alive() const {
  if (gateway_.closed_) return ServerIsStopping();
  if (context_.IsCancelled())
    return absl::CancelledError("the client has gone");
  return absl::OkStatus();
}

bool Call::AwaitClient(absl::Duration patience,
                       absl::FunctionRef<bool()> transfer) {
  {
    const absl::MutexLock lock(&gateway_.mutex_);
    gateway_.waiting_[&context_] = absl::Now() + patience;
  }
  const absl::Cleanup done = [this] {
    const absl::MutexLock lock(&gateway_.mutex_);
    gateway_.waiting_.erase(&context_);
  };
  return transfer();
}

}  // namespace retrodp
