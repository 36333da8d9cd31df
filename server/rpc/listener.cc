#include "server/rpc/listener.h"

#include <google/protobuf/stubs/logging.h>
#include <grpc/grpc.h>
#include <grpc/support/log.h>
#include <grpcpp/ext/proto_server_reflection_plugin.h>
#include <grpcpp/health_check_service_interface.h>
#include <grpcpp/resource_quota.h>
#include <grpcpp/security/server_credentials.h>
#include <grpcpp/server.h>
#include <grpcpp/server_builder.h>
#include <netdb.h>
#include <netinet/in.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include <chrono>
#include <utility>

#include "absl/cleanup/cleanup.h"
#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/strip.h"
#include "server/common/log.h"

namespace retrodp {
namespace {

// Each call in progress has a thread; past this, calls are refused.
constexpr int kMaxCalls = 2'000;

// gRPC tells why it could not start only in its log, on the calling thread.
thread_local std::string* start_log = nullptr;

void CaptureLibraryLogs() {
  gpr_set_log_function([](gpr_log_func_args* entry) {
    if (start_log != nullptr) {
      absl::StrAppend(start_log, entry->message, "\n");
    } else {
      Log(LogLevel::kWarning, "gRPC", {{"text", entry->message}});
    }
  });
  google::protobuf::SetLogHandler([](google::protobuf::LogLevel, const char*,
                                     int, const std::string& text) {
    Log(LogLevel::kWarning, "Protobuf", {{"text", text}});
  });
}

std::string WhyNotStarted(absl::string_view log) {
  constexpr absl::string_view kOsError = "os_error:\"";
  if (const size_t found = log.find(kOsError); found != log.npos) {
    log.remove_prefix(found + kOsError.size());
    return std::string(log.substr(0, log.find('"')));
  }
  if (absl::StrContains(log, "security connector") ||
      absl::StrContains(log, "andshaker")) {
    return "--tls-cert, --tls-key or --tls-ca is not valid PEM, or the key is "
           "not the certificate's";
  }
  return std::string(log.substr(0, log.find('\n')));
}

// gRPC would take over the path of a socket on which another server listens.
bool SocketIsInUse(absl::string_view address) {
  sockaddr_un name = {.sun_family = AF_UNIX};
  if (!absl::ConsumePrefix(&address, "unix:") ||
      address.size() >= sizeof name.sun_path) {
    return false;
  }
  address.copy(name.sun_path, address.size());
  const int probe = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);
  const absl::Cleanup close_probe = [probe] { close(probe); };
  return connect(probe, reinterpret_cast<sockaddr*>(&name), sizeof name) == 0;
}

// gRPC stops accepting for good once it runs out of files, and the usual soft
// limit is 1,024.
void AllowManyConnections() {
  if (rlimit files = {}; getrlimit(RLIMIT_NOFILE, &files) == 0) {
    files.rlim_cur = files.rlim_max;
    setrlimit(RLIMIT_NOFILE, &files);
  }
}

bool IsLoopback(const addrinfo& found) {
  if (found.ai_family == AF_INET6) {
    const in6_addr& host =
        reinterpret_cast<const sockaddr_in6*>(found.ai_addr)->sin6_addr;
    return IN6_IS_ADDR_LOOPBACK(&host);
  }
  const in_addr host =
      reinterpret_cast<const sockaddr_in*>(found.ai_addr)->sin_addr;
  return ntohl(host.s_addr) >> 24 == IN_LOOPBACKNET;
}

std::shared_ptr<grpc::ServerCredentials> CredentialsFor(const Tls& tls) {
  if (tls.certificate.empty()) return grpc::InsecureServerCredentials();
  grpc::SslServerCredentialsOptions options(
      tls.authority.empty()
          ? GRPC_SSL_DONT_REQUEST_CLIENT_CERTIFICATE
          : GRPC_SSL_REQUEST_AND_REQUIRE_CLIENT_CERTIFICATE_AND_VERIFY);
  options.pem_root_certs = tls.authority;
  options.pem_key_cert_pairs.push_back({tls.key, tls.certificate});
  return grpc::SslServerCredentials(options);
}

}  // namespace

absl::StatusOr<bool> IsLocalAddress(const std::string& address) {
  if (address.starts_with("unix:")) return true;
  const size_t colon = address.rfind(':');
  int port = -1;
  if (colon == std::string::npos || colon == 0 ||
      !absl::SimpleAtoi(address.substr(colon + 1), &port) || port < 0 ||
      port > 65'535) {
    return absl::InvalidArgumentError(absl::StrCat(
        "an address is HOST:PORT, with a port up to 65535, or unix:PATH; not ",
        address));
  }
  std::string host = address.substr(0, colon);
  if (host.starts_with('[') && host.ends_with(']')) {
    host = host.substr(1, host.size() - 2);
  }
  addrinfo* all = nullptr;
  if (const int error = getaddrinfo(host.c_str(), nullptr, nullptr, &all)) {
    return absl::InvalidArgumentError(
        absl::StrCat("cannot listen on ", address, ": ", gai_strerror(error)));
  }
  const absl::Cleanup release = [all] { freeaddrinfo(all); };
  for (const addrinfo* found = all; found != nullptr; found = found->ai_next) {
    if (!IsLoopback(*found)) return false;
  }
  return true;
}

Listener::Listener() = default;

absl::StatusOr<std::unique_ptr<Listener>> Listener::Start(
    const std::string& address, const Tls& tls, Services services) {
  const auto refusal = [&](const std::string& cause) {
    return absl::FailedPreconditionError(
        absl::StrCat("cannot listen on ", address, ": ", cause));
  };
  if (SocketIsInUse(address)) return refusal("Address already in use");
  AllowManyConnections();
  CaptureLibraryLogs();
  // Never undone: after a large reply, gRPC's shutdown waits 10 s for a poller.
  grpc_init();
  grpc::EnableDefaultHealthCheckService(true);
  grpc::reflection::InitProtoReflectionServerBuilderPlugin();

  std::unique_ptr<Listener> listener(new Listener);
  listener->services_ = std::move(services);
  grpc::ServerBuilder builder;
  int port = 0;
  builder.AddListeningPort(address, CredentialsFor(tls), &port);
  for (const auto& [name, service] : listener->services_) {
    builder.RegisterService(service.get());
  }
  // By default a second server would share the port without complaint.
  builder.AddChannelArgument(GRPC_ARG_ALLOW_REUSEPORT, 0);
  // A client that has vanished holds its calls for about a minute.
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_TIME_MS, 30'000);
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_TIMEOUT_MS, 30'000);
  // By default a client that pings more than once in five minutes is cut off.
  builder.AddChannelArgument(
      GRPC_ARG_HTTP2_MIN_RECV_PING_INTERVAL_WITHOUT_DATA_MS, 5'000);
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_PERMIT_WITHOUT_CALLS, 1);
  builder.SetResourceQuota(grpc::ResourceQuota().SetMaxThreads(kMaxCalls));

  std::string log;
  start_log = &log;
  listener->server_ = builder.BuildAndStart();
  start_log = nullptr;
  if (listener->server_ == nullptr) return refusal(WhyNotStarted(log));
  for (const auto& [name, service] : listener->services_) {
    listener->server_->GetHealthCheckService()->SetServingStatus(name, true);
  }
  listener->address_ =
      address.starts_with("unix:")
          ? address
          : absl::StrCat(address.substr(0, address.rfind(':') + 1), port);
  return listener;
}

Listener::~Listener() {
  if (server_ != nullptr) server_->Shutdown(std::chrono::system_clock::now());
}

void Listener::SetHealthy(bool healthy) {
  server_->GetHealthCheckService()->SetServingStatus(healthy);
}

}  // namespace retrodp
