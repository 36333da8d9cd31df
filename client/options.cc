#include "client/options.h"

#include <pwd.h>
#include <unistd.h>

#include <cstdlib>
#include <string>

namespace retrodp {
namespace {

std::string Variable(const char* name) {
  const char* value = std::getenv(name);
  return value == nullptr ? "" : value;
}

void FillFrom(const char* name, std::string& setting) {
  if (setting.empty()) setting = Variable(name);
}

}  // namespace

ClientOptions WithEnvironment(ClientOptions options) {
  if (options.store.empty()) FillFrom("RETRODP_SERVER", options.server);
  if (options.server.empty()) FillFrom("RETRODP_STORE", options.store);
  FillFrom("RETRODP_SERVER_PROGRAM", options.server_program);
  if (options.token.empty()) FillFrom("RETRODP_TOKEN_FILE", options.token_file);
  FillFrom("RETRODP_TOKEN", options.token);
  FillFrom("RETRODP_TLS_CA", options.tls_ca);
  FillFrom("RETRODP_TLS_CERT", options.tls_cert);
  FillFrom("RETRODP_TLS_KEY", options.tls_key);
  const std::string tls = Variable("RETRODP_TLS");
  if (!tls.empty() && tls != "0" && tls != "false") options.tls = true;
  return options;
}

std::string DefaultStore() {
  std::string state = Variable("XDG_STATE_HOME");
  // The XDG specification has a relative path ignored.
  if (!state.starts_with('/')) {
    state = Variable("HOME");
    if (const passwd* user = state.empty() ? getpwuid(geteuid()) : nullptr) {
      state = user->pw_dir;
    }
    state += "/.local/state";
  }
  return state + "/retrodp/fits.db";
}

bool IsLocalAddress(const std::string& address) {
  const std::string host = address.substr(0, address.rfind(':'));
  return address.starts_with("unix:") || host == "localhost" ||
         host == "[::1]" ||
         (host.starts_with("127.") &&
          host.find_first_not_of("0123456789.") == std::string::npos);
}

}  // namespace retrodp
