#include "server/rpc/tokens.h"

#include <openssl/sha.h>

#include <algorithm>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/escaping.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "absl/strings/strip.h"

namespace retrodp {
namespace {

std::string TokenHash(absl::string_view token) {
  std::string hash(SHA256_DIGEST_LENGTH, '\0');
  SHA256(reinterpret_cast<const unsigned char*>(token.data()), token.size(),
         reinterpret_cast<unsigned char*>(hash.data()));
  return absl::BytesToHexString(hash);
}

}  // namespace

absl::StatusOr<Tokens> Tokens::Parse(absl::string_view text) {
  Tokens tokens;
  absl::ConsumePrefix(&text, "\xef\xbb\xbf");  // A byte-order mark.
  int line_number = 0;
  for (const absl::string_view line : absl::StrSplit(text, '\n')) {
    const auto refuse = [number = ++line_number](const char* problem) {
      return absl::InvalidArgumentError(absl::StrCat("line ", number, problem));
    };
    std::vector<absl::string_view> words =
        absl::StrSplit(line, absl::ByAnyChar(" \t\r"), absl::SkipEmpty());
    // Otherwise the note in "TOKEN #ada" would become a token.
    const auto is_note = [](absl::string_view word) { return word[0] == '#'; };
    words.erase(std::ranges::find_if(words, is_note), words.end());
    if (words.empty()) continue;
    if (words.size() > 2) return refuse(" is not TOKEN or NAME TOKEN");
    const absl::string_view token = words.back();
    if (!std::all_of(token.begin(), token.end(), absl::ascii_isgraph)) {
      return refuse(" has a token that is not printable ASCII");
    }
    const std::string hash = TokenHash(token);
    const std::string owner =
        words.size() == 2 ? absl::StrCat("name:", words[0]) : "token:" + hash;
    if (tokens.owners_.emplace(hash, owner).first->second != owner) {
      return refuse(" gives an earlier line's token to another owner");
    }
  }
  if (tokens.empty()) return absl::InvalidArgumentError("it holds no token");
  return tokens;
}

std::optional<std::string> Tokens::OwnerOf(absl::string_view token) const {
  const auto found = owners_.find(TokenHash(token));
  if (found == owners_.end()) return std::nullopt;
  return found->second;
}

}  // namespace retrodp
