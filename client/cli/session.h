#ifndef RETRODP_CLIENT_CLI_SESSION_H_
#define RETRODP_CLIENT_CLI_SESSION_H_

#include <atomic>
#include <memory>
#include <mutex>
#include <string>
#include <thread>

#include "absl/status/status.h"
#include "absl/strings/string_view.h"
#include "client/cli/arguments.h"
#include "client/client.h"

namespace retrodp::cli {

// One run of a command: its arguments, its connection, its standard error and
// Ctrl-C. Make it before any other thread starts.
class Session {
 public:
  explicit Session(Arguments arguments);
  Session(const Session&) = delete;
  Session& operator=(const Session&) = delete;
  ~Session();

  const Arguments& arguments() const { return arguments_; }
  // Whether the server is a private one. Only after Connect.
  bool local() const { return local_; }

  // From here on, SIGINT, SIGTERM or SIGHUP makes the client's calls return
  // CANCELLED; before, or a second time, it ends the process.
  absl::Status Connect(ClientOptions options);
  absl::Status Connect() { return Connect(WithEnvironment(arguments_.client)); }
  // Only after Connect.
  Client& client() { return *client_; }
  // The signal that interrupted the client, or 0.
  int signal() const { return signal_; }

  // A command line for the same server, such as `retrodp watch ID --store S`.
  std::string Hint(absl::string_view command, absl::string_view id) const;

  // Each is one line of standard error.
  void Note(absl::string_view text);
  void Warn(absl::string_view text);
  template <typename Texts>
  void WarnOfAll(const Texts& texts) {
    for (const std::string& text : texts) Warn(text);
  }

  // On a terminal, replaces the line of progress; an empty one removes it.
  void ShowProgress(const std::string& line);

 private:
  void AwaitSignals();

  Arguments arguments_;
  // The flags that named the server, without secrets.
  std::string connection_flags_;
  bool local_ = false;
  bool progress_shown_ = false;

  std::mutex mutex_;
  std::unique_ptr<Client> client_;
  bool ending_ = false;
  std::atomic<int> signal_ = 0;
  std::thread signal_thread_;
};

// Ends the process as the signal would have, so that a shell's loop stops too.
void DieOf(int signal);

}  // namespace retrodp::cli

#endif  // RETRODP_CLIENT_CLI_SESSION_H_
