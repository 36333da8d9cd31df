#include "server/app/serve.h"

#include <grpcpp/impl/service_type.h>
#include <poll.h>
#include <sys/signalfd.h>
#include <sys/stat.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <csignal>
#include <fstream>
#include <iostream>
#include <memory>
#include <sstream>
#include <utility>

#include "absl/time/clock.h"
#include "core/data/status_macros.h"
#include "core/simd/targets.h"
#include "server/answers/inference_service.h"
#include "server/rpc/fit_service.h"
#include "server/rpc/listener.h"
#include "server/scheduler/scheduler.h"
#include "server/store/open.h"

namespace retrodp {
namespace {

// A stop that the store holds up for so long ends as a crash would: safely.
constexpr unsigned kLongestStopSeconds = 8;

absl::StatusOr<std::string> ReadSetting(const std::string& flag,
                                        const std::string& path) {
  if (path.empty()) return "";
  const std::ifstream file(path);
  if (!file) return absl::ErrnoToStatus(errno, flag + ": cannot read " + path);
  std::ostringstream text;
  if (!(text << file.rdbuf())) {
    return absl::InvalidArgumentError(flag + ": " + path + " holds nothing");
  }
  return text.str();
}

absl::StatusOr<Tokens> ReadTokens(const Settings& settings) {
  if (settings.token_file.empty()) return Tokens();
  RETRODP_ASSIGN_OR_RETURN(const std::string text,
                           ReadSetting("--token-file", settings.token_file));
  absl::StatusOr<Tokens> tokens = Tokens::Parse(text);
  if (tokens.ok()) return tokens;
  return absl::InvalidArgumentError(absl::StrCat(
      "--token-file ", settings.token_file, ": ", tokens.status().message()));
}

absl::StatusOr<Tls> ReadTls(const Settings& settings) {
  Tls tls;
  RETRODP_ASSIGN_OR_RETURN(tls.certificate,
                           ReadSetting("--tls-cert", settings.tls_cert));
  RETRODP_ASSIGN_OR_RETURN(tls.key, ReadSetting("--tls-key", settings.tls_key));
  RETRODP_ASSIGN_OR_RETURN(tls.authority,
                           ReadSetting("--tls-ca", settings.tls_ca));
  return tls;
}

absl::Status CheckExposure(const Settings& settings) {
  // The metrics' library would take a bare port to mean every interface.
  if (!settings.metrics_listen.empty()) {
    RETRODP_RETURN_IF_ERROR(IsLocalAddress(settings.metrics_listen).status());
  }
  RETRODP_ASSIGN_OR_RETURN(const bool local, IsLocalAddress(settings.listen));
  // A worker answers the health check alone.
  if (local || settings.role == "worker") return absl::OkStatus();
  if (!settings.token_file.empty() && settings.tls_cert.empty()) {
    Log(LogLevel::kWarning, "without TLS, tokens travel as plain text");
  }
  if (!settings.token_file.empty() || !settings.tls_ca.empty() ||
      settings.allow_unauthenticated) {
    return absl::OkStatus();
  }
  return absl::InvalidArgumentError(absl::StrCat(
      settings.listen, " is beyond loopback, and there is no authentication: ",
      "give --token-file or --tls-ca, or else --allow-unauthenticated"));
}

// Returns a file that becomes readable on a signal to stop.
int TakeOverSignals() {
  // A closed pipe and a file's size limit are errors of the write instead.
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);
  sigset_t signals;
  sigemptyset(&signals);
  sigaddset(&signals, SIGINT);
  sigaddset(&signals, SIGTERM);
  pthread_sigmask(SIG_BLOCK, &signals, nullptr);
  return signalfd(-1, &signals, SFD_CLOEXEC);
}

// Returns the reason.
const char* AwaitEnd(const Settings& settings, int signals,
                     Scheduler& scheduler) {
  std::array<pollfd, 2> files = {
      pollfd{signals, POLLIN},
      pollfd{settings.is_private ? STDIN_FILENO : -1, POLLIN}};
  while (true) {
    const bool may_idle = settings.exit_when_idle && files[1].fd < 0;
    if (may_idle && scheduler.OutOfWork()) return "idle";
    if (poll(files.data(), files.size(), may_idle ? 100 : -1) <= 0) continue;
    if (files[0].revents != 0) return "a signal";
    if (char byte = 0; read(STDIN_FILENO, &byte, 1) <= 0) {
      if (!settings.exit_when_idle) return "its client has gone";
      files[1].fd = -1;
    }
  }
}

// Reflects the store in the health check.
void CheckHealth(Store& store, Scheduler& scheduler, Listener& listener,
                 absl::Status& known) {
  absl::Status status = store.Probe();
  status.Update(scheduler.TroubleSince(absl::Now() - absl::Seconds(2)));
  if (status.ok() == known.ok()) return;
  known = status;
  listener.SetHealthy(status.ok());
  Log(status.ok() ? LogLevel::kInfo : LogLevel::kError, "health changed",
      {{"store", status.ok() ? "healthy" : status.message()}});
}

Duty DutyOf(const Settings& settings) {
  if (settings.role == "api") return Duty::kNone;
  return settings.is_private ? Duty::kAdopted : Duty::kAll;
}

}  // namespace

absl::Status Serve(const Settings& settings) {
  // The store and a Unix socket are their owner's alone.
  umask(077);
  const int signals = TakeOverSignals();
  SetLogLevel(settings.log_level);
  RETRODP_RETURN_IF_ERROR(simd::UseTarget(settings.simd));
  RETRODP_ASSIGN_OR_RETURN(Tokens tokens, ReadTokens(settings));
  RETRODP_ASSIGN_OR_RETURN(const Tls tls, ReadTls(settings));
  RETRODP_RETURN_IF_ERROR(CheckExposure(settings));
  RETRODP_ASSIGN_OR_RETURN(const std::unique_ptr<Store> store,
                           OpenStore(settings.store, settings.store_options));

  Backend backend(*store, settings.memory_limit, settings.threads);
  int metrics_port = 0;
  if (!settings.metrics_listen.empty()) {
    RETRODP_ASSIGN_OR_RETURN(metrics_port,
                             backend.metrics.Serve(settings.metrics_listen));
  }
  Gateway gateway(backend, std::move(tokens), settings.stall_timeout);
  Scheduler scheduler(backend, DutyOf(settings), settings.slice);
  Listener::Services services;
  if (settings.role != "worker") {
    services["retrodp.v1.FitService"] = MakeFitService(gateway, scheduler);
    services["retrodp.v1.InferenceService"] = MakeInferenceService(gateway);
  }
  RETRODP_ASSIGN_OR_RETURN(
      const std::unique_ptr<Listener> listener,
      Listener::Start(settings.listen, tls, std::move(services)));

  absl::Status health;
  const Ticker health_check(absl::Seconds(1), [&] {
    CheckHealth(*store, scheduler, *listener, health);
  });
  const Ticker expiry(absl::Seconds(1), [&] {
    const absl::Time until = absl::Now() + absl::Seconds(1);
    while (store->Expire(settings.retention).value_or(false) &&
           absl::Now() < until) {
    }
  });

  Log(LogLevel::kInfo, "listening",
      {{"address", listener->address()},
       {"version", RETRODP_VERSION},
       {"role", settings.role},
       {"threads", settings.threads},
       {"simd", simd::CurrentTarget()},
       {"metrics_port", metrics_port}});
  std::cout << "listening on " << listener->address() << std::endl;

  const char* reason = AwaitEnd(settings, signals, scheduler);
  Log(LogLevel::kInfo, "stopping", {{"reason", reason}});
  std::signal(SIGALRM, [](int) { _exit(1); });
  alarm(kLongestStopSeconds);
  gateway.Close();
  scheduler.Finish();
  return absl::OkStatus();
}

}  // namespace retrodp
