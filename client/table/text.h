#ifndef RETRODP_CLIENT_TABLE_TEXT_H_
#define RETRODP_CLIENT_TABLE_TEXT_H_

#include <cstddef>
#include <cstdint>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/string_view.h"

namespace retrodp {

// The length of the UTF-8 character that starts `text`; 0 if there is none.
size_t CharacterLength(absl::string_view text);

// Without the spaces, no-break spaces and invisible padding at either end.
absl::string_view Trim(absl::string_view text);

// A name without regard to letter case or runs of spaces.
std::string Fold(absl::string_view name);

// One line that cannot drive a terminal: control characters become escapes.
std::string Printable(absl::string_view text);

// A user's text for a message: printable, shortened and in quotes.
std::string Quoted(absl::string_view text);

// "1 row", "2,500 rows".
std::string Count(int64_t count, absl::string_view noun);

// "; did you mean 'x'?" for the nearest of `names`, or "" if none is near.
std::string Suggestion(absl::string_view word,
                       const std::vector<std::string>& names);

template <typename... Parts>
absl::Status BadInput(const Parts&... parts) {
  return absl::InvalidArgumentError(absl::StrCat(parts...));
}

}  // namespace retrodp

#endif  // RETRODP_CLIENT_TABLE_TEXT_H_
