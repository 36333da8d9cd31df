#include "client/table/text.h"

#include <algorithm>
#include <array>
#include <cstdint>
#include <string>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/strip.h"

namespace retrodp {
namespace {

uint8_t Byte(absl::string_view text, size_t i) {
  return static_cast<uint8_t>(text[i]);
}

// Insertions, deletions, replacements and swaps of neighbours.
size_t EditDistance(const std::string& a, const std::string& b) {
  std::vector<std::vector<size_t>> d(a.size() + 1,
                                     std::vector<size_t>(b.size() + 1));
  for (size_t i = 0; i <= a.size(); ++i) {
    for (size_t j = 0; j <= b.size(); ++j) {
      if (i == 0 || j == 0) {
        d[i][j] = i + j;
        continue;
      }
      d[i][j] = std::min({d[i - 1][j] + 1, d[i][j - 1] + 1,
                          d[i - 1][j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1)});
      if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1]) {
        d[i][j] = std::min(d[i][j], d[i - 2][j - 2] + 1);
      }
    }
  }
  return d[a.size()][b.size()];
}

}  // namespace

size_t CharacterLength(absl::string_view text) {
  if (text.empty()) return 0;
  const uint8_t lead = Byte(text, 0);
  if (lead < 0x80) return 1;
  if (lead < 0xC2 || lead > 0xF4) return 0;
  const size_t length = 2 + (lead >= 0xE0 ? 1 : 0) + (lead >= 0xF0 ? 1 : 0);
  if (text.size() < length) return 0;
  for (size_t i = 1; i < length; ++i) {
    if ((Byte(text, i) & 0xC0) != 0x80) return 0;
  }
  // Overlong forms, surrogates and code points past U+10FFFF.
  const uint8_t next = Byte(text, 1);
  if ((lead == 0xE0 && next < 0xA0) || (lead == 0xED && next > 0x9F) ||
      (lead == 0xF0 && next < 0x90) || (lead == 0xF4 && next > 0x8F)) {
    return 0;
  }
  return length;
}

absl::string_view Trim(absl::string_view text) {
  static constexpr std::array<absl::string_view, 9> kPadding = {
      " ",    "\t",     "\r",     "\n",    absl::string_view("\0", 1),
      "\x1A", "\u00A0", "\u200B", "\uFEFF"};
  const auto plain = [](char c) { return c > ' ' && c <= '~'; };
  while (!text.empty() && !(plain(text.front()) && plain(text.back()))) {
    const size_t before = text.size();
    for (const absl::string_view padding : kPadding) {
      absl::ConsumePrefix(&text, padding);
      absl::ConsumeSuffix(&text, padding);
    }
    if (text.size() == before) break;
  }
  return text;
}

std::string Fold(absl::string_view name) {
  std::string folded = absl::AsciiStrToLower(Trim(name));
  absl::RemoveExtraAsciiWhitespace(&folded);
  // The accented capitals of Latin-1.
  for (size_t i = 1; i < folded.size(); ++i) {
    const uint8_t byte = Byte(folded, i);
    if (Byte(folded, i - 1) == 0xC3 && byte >= 0x80 && byte <= 0x9E) {
      folded[i] = static_cast<char>(byte + 0x20);
    }
  }
  return folded;
}

std::string Printable(absl::string_view text) {
  std::string line;
  while (!text.empty()) {
    const size_t length = CharacterLength(text);
    const uint8_t lead = Byte(text, 0);
    if (length == 0 || lead < 0x20 || lead == 0x7F ||
        (lead == 0xC2 && Byte(text, 1) < 0xA0)) {
      absl::StrAppendFormat(&line, "\\x%02x", lead);
      text.remove_prefix(1);
    } else {
      line.append(text.data(), length);
      text.remove_prefix(length);
    }
  }
  return line;
}

std::string Quoted(absl::string_view text) {
  size_t end = 60;
  if (text.size() <= end) return absl::StrCat("'", Printable(text), "'");
  while (end > 0 && (Byte(text, end) & 0xC0) == 0x80) --end;
  return absl::StrCat("'", Printable(text.substr(0, end)), "...'");
}

std::string Count(int64_t count, absl::string_view noun) {
  std::string digits = absl::StrCat(count);
  for (size_t i = digits.size(); i > 3; i -= 3) digits.insert(i - 3, 1, ',');
  return absl::StrCat(digits, " ", noun, count == 1 ? "" : "s");
}

std::string Suggestion(absl::string_view word,
                       const std::vector<std::string>& names) {
  constexpr size_t kLongest = 100;
  const std::string typed = Fold(word.substr(0, kLongest));
  size_t best = 1 + std::max<size_t>(1, (typed.size() + 1) / 3);
  std::string suggestion;
  for (const std::string& name : names) {
    const std::string known = Fold(name.substr(0, kLongest));
    const bool begins = typed.size() > 3 && known.starts_with(typed);
    const bool ends = typed.size() > 5 && known.ends_with(typed);
    const size_t distance = begins || ends ? 1 : EditDistance(typed, known);
    if (distance < best) {
      best = distance;
      suggestion = absl::StrCat("; did you mean ", Quoted(name), "?");
    }
  }
  return suggestion;
}

}  // namespace retrodp
