#ifndef RETRODP_SERVER_RPC_TOKENS_H_
#define RETRODP_SERVER_RPC_TOKENS_H_

#include <map>
#include <optional>
#include <string>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"

namespace retrodp {

// Bearer tokens and whose they are. Only their hashes are kept, so neither the
// store nor the time that a look-up takes gives a token away.
class Tokens {
 public:
  // Each line is `TOKEN` or `NAME TOKEN`; blank lines and # comments are
  // skipped. Tokens of one name share their fits. An error quotes no token.
  static absl::StatusOr<Tokens> Parse(absl::string_view text);

  bool empty() const { return owners_.empty(); }
  std::optional<std::string> OwnerOf(absl::string_view token) const;

 private:
  std::map<std::string, std::string> owners_;
};

}  // namespace retrodp

#endif  // RETRODP_SERVER_RPC_TOKENS_H_
