#ifndef RETRODP_CLIENT_OPTIONS_H_
#define RETRODP_CLIENT_OPTIONS_H_

#include <functional>
#include <optional>
#include <string>

#include "absl/status/status.h"

namespace retrodp {

// Where a Client connects, and how. The Client keeps a copy, and reads the
// files once, in Connect.
struct ClientOptions {
  // HOST:PORT or unix:PATH. Left empty, a private server is started on `store`.
  std::string server;
  // A path or a postgresql:// URL; by default DefaultStore().
  std::string store;
  // The private server's program. By default it is the retrodp-server beside
  // this program, or else the one on PATH.
  std::string server_program;
  // Whether the private server outlives the Client to finish its fits.
  bool detach = false;

  // A bearer token, or a file that holds one as `TOKEN` or `NAME TOKEN`. The
  // file comes first.
  std::string token;
  std::string token_file;
  // Whether to use TLS; naming any of the PEM files implies it.
  bool tls = false;
  // The authorities to trust, in place of the system's.
  std::string tls_ca;
  // For mutual TLS, the client's certificate and its key.
  std::string tls_cert;
  std::string tls_key;
  // Accepts any certificate, as a health probe beside its server must. Connect
  // refuses it for another machine, or together with a token.
  bool tls_unverified = false;

  // How long a call is repeated while the server is away. By default it is 60
  // once the server has answered, and 3 before that.
  std::optional<double> retry_seconds;
  // Called, on the caller's thread, when a server that had answered goes away.
  std::function<void(const absl::Status&)> on_outage;
};

// Fills in what `options` leaves empty from RETRODP_SERVER, RETRODP_STORE,
// RETRODP_SERVER_PROGRAM, RETRODP_TOKEN, RETRODP_TOKEN_FILE, RETRODP_TLS,
// RETRODP_TLS_CA, RETRODP_TLS_CERT and RETRODP_TLS_KEY. A store in `options`
// outranks RETRODP_SERVER. No thread may change the environment meanwhile.
ClientOptions WithEnvironment(ClientOptions options = {});

// retrodp/fits.db in the XDG state folder.
std::string DefaultStore();

// Whether an address is a Unix socket or on loopback.
bool IsLocalAddress(const std::string& address);

}  // namespace retrodp

#endif  // RETRODP_CLIENT_OPTIONS_H_
