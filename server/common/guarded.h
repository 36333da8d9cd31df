#ifndef RETRODP_SERVER_COMMON_GUARDED_H_
#define RETRODP_SERVER_COMMON_GUARDED_H_

#include <algorithm>
#include <exception>
#include <new>
#include <string>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "absl/strings/ascii.h"
#include "absl/strings/string_view.h"

// What stands between the failure of one call or chain and the rest.

namespace retrodp {

// Turns an exception into a status.
inline absl::Status Guarded(absl::FunctionRef<absl::Status()> work) {
  try {
    return work();
  } catch (const std::bad_alloc&) {
    return absl::ResourceExhaustedError("the server ran out of memory");
  } catch (const std::exception& error) {
    return absl::InternalError(error.what());
  }
}

// A message may quote a user's text. This makes it safe for a terminal, and
// short enough for gRPC's trailers, which hold 8 KiB after escaping.
inline std::string OneLine(absl::string_view message) {
  size_t length = std::min<size_t>(message.size(), 1'500);
  const bool cut = length < message.size();
  // Not within a character of UTF-8.
  while (cut && length > 0 && (message[length] & 0xc0) == 0x80) --length;
  std::string line(message.substr(0, length));
  std::replace_if(line.begin(), line.end(), absl::ascii_iscntrl, ' ');
  return cut ? line + "..." : line;
}

}  // namespace retrodp

#endif  // RETRODP_SERVER_COMMON_GUARDED_H_
