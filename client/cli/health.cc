// `retrodp health`, which a container runs in its server's environment.

#include <cstdlib>
#include <string>

#include "client/cli/commands.h"
#include "client/cli/csv.h"
#include "client/options.h"

namespace retrodp::cli {
namespace {

// Where to find, on this machine, a server that listens on `address`.
std::string DialableAddress(const std::string& address) {
  const std::string host = address.substr(0, address.rfind(':'));
  const bool any = host.empty() || host == "0.0.0.0" || host == "[::]";
  return any ? "localhost" + address.substr(host.size()) : address;
}

ClientOptions ProbeOptions(const ClientOptions& flags) {
  ClientOptions options = WithEnvironment(flags);
  const char* listen = std::getenv("RETRODP_LISTEN");
  if (options.server.empty() && flags.store.empty() && listen != nullptr &&
      listen[0] != '\0') {
    options.server = DialableAddress(listen);
    options.store.clear();
  }
  // The check needs no token, and the file may be the server's list of them.
  options.token.clear();
  options.token_file.clear();
  // A server's certificate seldom names localhost, and its RETRODP_TLS_CA
  // vouches for its clients, not for itself.
  options.tls_unverified = std::getenv("RETRODP_TLS_CERT") != nullptr &&
                           flags.tls_ca.empty() &&
                           IsLocalAddress(options.server);
  return options;
}

}  // namespace

absl::Status RunHealth(Session& session) {
  absl::Status status =
      session.Connect(ProbeOptions(session.arguments().client));
  if (status.ok()) status = session.client().CheckHealth();
  return status.ok() ? Print("SERVING\n") : status;
}

}  // namespace retrodp::cli
