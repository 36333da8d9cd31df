#include <grpc/support/log.h>

#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <string>
#include <utility>
#include <vector>

#include "absl/strings/match.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_split.h"
#include "client/cli/csv.h"
#include "client/cli/session.h"
#include "client/cli/syntax.h"
#include "client/table/text.h"

namespace retrodp::cli {
namespace {

constexpr int kFailure = 1;
constexpr int kBadUsage = 2;

// The server knows the names of kernels, samplers, keys and functionals, and
// refuses one as `unknown kernel "x"; the kernels are a, b, c`.
std::string SuggestFromRefusal(absl::string_view message) {
  const std::vector<absl::string_view> parts = absl::StrSplit(message, '"');
  if (parts.size() < 3 || absl::StrContains(message, "did you mean")) return "";
  for (const absl::string_view lead :
       {" are ", " choose from ", " can learn "}) {
    const size_t list = parts.back().rfind(lead);
    if (list == absl::string_view::npos) continue;
    std::vector<std::string> names =
        absl::StrSplit(parts.back().substr(list + lead.size()),
                       absl::ByAnyChar(", "), absl::SkipEmpty());
    // A functional is listed with its arguments, as cdf:X.
    for (std::string& name : names) name = name.substr(0, name.find(':'));
    return Suggestion(parts[parts.size() - 2], names);
  }
  return "";
}

void PrintError(const absl::Status& status) {
  absl::FPrintF(stderr, "retrodp: %s%s\n", Printable(status.message()),
                absl::IsUnauthenticated(status)
                    ? "; see --token-file and RETRODP_TOKEN"
                    : SuggestFromRefusal(status.message()));
}

int Main(std::vector<std::string> words) {
  Arguments arguments;
  const auto command = ParseCommandLine(std::move(words), arguments);
  if (!command.ok()) {
    PrintError(command.status());
    return kBadUsage;
  }
  if (*command == nullptr) return 0;

  // A closed pipe must not end the process before it has tidied up.
  std::signal(SIGPIPE, SIG_IGN);
  // What gRPC would log comes back as a call's status too.
  if (std::getenv("GRPC_VERBOSITY") == nullptr) {
    gpr_set_log_function([](gpr_log_func_args* /*entry*/) {});
  }
  absl::Status status;
  int signal = 0;
  {
    Session session(std::move(arguments));
    if (!(*command)->connects) status = session.Connect();
    if (status.ok()) status = (*command)->run(session);
    status.Update(FlushOutput());
    signal = IsClosedPipe(status) ? SIGPIPE : session.signal();
  }
  if (status.ok()) return 0;
  if (signal != SIGPIPE) PrintError(status);
  if (signal != 0) DieOf(signal);
  return kFailure;
}

}  // namespace
}  // namespace retrodp::cli

int main(int argc, char** argv) {
  return retrodp::cli::Main({argv + 1, argv + argc});
}
