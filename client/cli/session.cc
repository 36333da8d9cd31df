#include "client/cli/session.h"

#include <pthread.h>
#include <unistd.h>

#include <chrono>
#include <csignal>
#include <cstdio>
#include <string>
#include <utility>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "client/cli/format.h"
#include "client/table/text.h"

namespace retrodp::cli {
namespace {

sigset_t StopSignals() {
  sigset_t signals;
  sigemptyset(&signals);
  sigaddset(&signals, SIGINT);
  sigaddset(&signals, SIGTERM);
  // Under nohup it is ignored, and sigwait would undo that.
  struct sigaction hang_up = {};
  sigaction(SIGHUP, nullptr, &hang_up);
  if (hang_up.sa_handler != SIG_IGN) sigaddset(&signals, SIGHUP);
  return signals;
}

std::string ConnectionWords(const ClientOptions& options) {
  std::string words;
  const auto add = [&](const char* flag, const std::string& value) {
    if (!value.empty())
      absl::StrAppend(&words, " ", flag, " ", ShellWord(value));
  };
  add("--server", options.server);
  add("--store",
      absl::StrContains(options.store, "://") ? "URL" : options.store);
  add("--token-file", options.token_file);
  if (options.tls) words += " --tls";
  add("--tls-ca", options.tls_ca);
  add("--tls-cert", options.tls_cert);
  add("--tls-key", options.tls_key);
  return words;
}

}  // namespace

Session::Session(Arguments arguments)
    : arguments_(std::move(arguments)),
      connection_flags_(ConnectionWords(arguments_.client)) {
  const sigset_t signals = StopSignals();
  pthread_sigmask(SIG_BLOCK, &signals, nullptr);
  signal_thread_ = std::thread([this] { AwaitSignals(); });
}

Session::~Session() {
  ShowProgress("");
  std::unique_ptr<Client> client;
  {
    const std::lock_guard lock(mutex_);
    client = std::move(client_);
  }
  // While the private server checkpoints, a signal still ends the process.
  client.reset();
  {
    const std::lock_guard lock(mutex_);
    ending_ = true;
  }
  pthread_kill(signal_thread_.native_handle(), SIGINT);
  signal_thread_.join();
}

void Session::AwaitSignals() {
  const sigset_t signals = StopSignals();
  // `timeout` sends each signal twice, which is no sign of impatience.
  constexpr std::chrono::milliseconds kEcho(200);
  std::chrono::steady_clock::time_point first;
  for (int received = 0; sigwait(&signals, &received) == 0;) {
    const std::lock_guard lock(mutex_);
    if (ending_) return;
    const auto now = std::chrono::steady_clock::now();
    if (signal_ != 0 && now - first < kEcho) continue;
    if (client_ == nullptr || signal_ != 0) DieOf(received);
    first = now;
    signal_ = received;
    client_->Interrupt();
  }
}

absl::Status Session::Connect(ClientOptions options) {
  local_ = options.server.empty();
  options.on_outage = [this](const absl::Status& status) {
    Note(absl::StrCat(status.message(), " (trying again)"));
  };
  auto client = Client::Connect(std::move(options));
  if (!client.ok()) return client.status();
  const std::lock_guard lock(mutex_);
  client_ = *std::move(client);
  return absl::OkStatus();
}

std::string Session::Hint(absl::string_view command,
                          absl::string_view id) const {
  return absl::StrCat("`retrodp ", command, id.empty() ? "" : " ", id,
                      connection_flags_, "`");
}

void Session::Note(absl::string_view text) {
  if (arguments_.quiet) return;
  ShowProgress("");
  absl::FPrintF(stderr, "note: %s\n", Printable(text));
}

void Session::Warn(absl::string_view text) {
  ShowProgress("");
  std::fflush(stdout);
  absl::FPrintF(stderr, "warning: %s\n", Printable(text));
}

void Session::ShowProgress(const std::string& line) {
  if (arguments_.quiet || (line.empty() && !progress_shown_) ||
      !IsTerminal(STDERR_FILENO)) {
    return;
  }
  absl::FPrintF(stderr, "\r%s\x1b[K", line);
  progress_shown_ = !line.empty();
}

void DieOf(int signal) {
  std::signal(signal, SIG_DFL);
  sigset_t one;
  sigemptyset(&one);
  sigaddset(&one, signal);
  pthread_sigmask(SIG_UNBLOCK, &one, nullptr);
  std::raise(signal);
  // The first process of a container is not ended by a default action.
  _exit(128 + signal);
}

}  // namespace retrodp::cli
