#ifndef RETRODP_SERVER_RPC_LISTENER_H_
#define RETRODP_SERVER_RPC_LISTENER_H_

#include <map>
#include <memory>
#include <string>

#include "absl/status/statusor.h"

namespace grpc {
class Server;
class Service;
}  // namespace grpc

namespace retrodp {

// The contents of PEM files. With no certificate there is no TLS, and with an
// authority every client needs a certificate that it signed.
struct Tls {
  std::string certificate;
  std::string key;
  std::string authority;
};

// Whether only this machine can reach HOST:PORT or unix:PATH.
absl::StatusOr<bool> IsLocalAddress(const std::string& address);

// The gRPC server, with the standard health check and reflection.
class Listener {
 public:
  // By their full names, under which the health check knows them.
  using Services = std::map<std::string, std::unique_ptr<grpc::Service>>;

  // An error is one line that names the cause.
  static absl::StatusOr<std::unique_ptr<Listener>> Start(
      const std::string& address, const Tls& tls, Services services);
  // Cancels the calls in progress, and waits for their handlers.
  ~Listener();

  // With the port that was bound in place of 0.
  const std::string& address() const { return address_; }
  // Thread-safe.
  void SetHealthy(bool healthy);

 private:
  Listener();

  std::string address_;
  Services services_;
  std::unique_ptr<grpc::Server> server_;
};

}  // namespace retrodp

#endif  // RETRODP_SERVER_RPC_LISTENER_H_
