#include "client/cli/format.h"

#include <unistd.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <cstdint>
#include <cstdlib>
#include <string>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_replace.h"
#include "client/table/text.h"

namespace retrodp::cli {
namespace {

size_t Characters(absl::string_view text) {
  return static_cast<size_t>(std::count_if(
      text.begin(), text.end(), [](char c) { return (c & 0xC0) != 0x80; }));
}

bool LocaleIsUtf8() {
  for (const char* name : {"LC_ALL", "LC_CTYPE", "LANG"}) {
    const char* value = std::getenv(name);
    if (value != nullptr && value[0] != '\0') {
      return absl::StrContains(absl::AsciiStrToLower(value), "utf");
    }
  }
  return false;
}

int Magnitude(double value) {
  return static_cast<int>(std::floor(std::log10(std::abs(value))));
}

}  // namespace

void AppendExact(double value, std::string& text) {
  if (!std::isfinite(value)) {
    text += std::isnan(value) ? "NaN" : (value > 0 ? "Inf" : "-Inf");
    return;
  }
  std::array<char, 32> digits;
  // The shortest form of 100000 is 1e+05, which is no count to most readers.
  const bool whole = std::abs(value) < 1e15 &&
                     value == static_cast<double>(static_cast<int64_t>(value));
  char* const end =
      whole ? std::to_chars(digits.begin(), digits.end(),
                            static_cast<int64_t>(value))
                  .ptr
            : std::to_chars(digits.begin(), digits.end(), value).ptr;
  text.append(digits.data(), static_cast<size_t>(end - digits.data()));
}

std::string Exact(double value) {
  std::string text;
  AppendExact(value, text);
  return text;
}

std::string Rounded(double value, double spread) {
  if (value == 0 || !std::isfinite(value)) return Exact(value);
  const int magnitude = Magnitude(value);
  int digits = 4;
  if (spread > 0 && std::isfinite(spread)) {
    digits = std::clamp(magnitude - Magnitude(spread) + 2, digits, 15);
  }
  if (magnitude < 10) digits = std::max(digits, magnitude + 1);
  return absl::StrFormat("%.*g", digits, value);
}

std::string Duration(double seconds) {
  constexpr double kHour = 3600;
  if (seconds < 0.995) return absl::StrFormat("%.2f s", seconds);
  if (seconds < 100) return absl::StrFormat("%.0f s", seconds);
  if (seconds < 2 * kHour) return absl::StrFormat("%.0f min", seconds / 60);
  if (seconds < 48 * kHour) return absl::StrFormat("%.1f h", seconds / kHour);
  return absl::StrFormat("%.1f days", seconds / (24 * kHour));
}

std::string ShellWord(absl::string_view text) {
  const bool plain = std::all_of(text.begin(), text.end(), [](char c) {
    return absl::ascii_isalnum(c) || absl::StrContains("%+,-./:=@_", c);
  });
  if (plain && !text.empty()) return std::string(text);
  return absl::StrCat("'", absl::StrReplaceAll(text, {{"'", "'\\''"}}), "'");
}

std::string CsvCell(absl::string_view text) {
  // Some spreadsheets split at semicolons or tabs too.
  if (text.find_first_of(",;\t\"\r\n") == absl::string_view::npos) {
    return std::string(text);
  }
  return absl::StrCat("\"", absl::StrReplaceAll(text, {{"\"", "\"\""}}), "\"");
}

std::string Aligned(const std::vector<std::vector<std::string>>& rows,
                    absl::string_view alignment) {
  std::vector<size_t> widths(alignment.size());
  for (const auto& row : rows) {
    for (size_t j = 0; j < row.size(); ++j) {
      widths[j] = std::max(widths[j], Characters(Printable(row[j])));
    }
  }
  std::string text;
  for (const auto& row : rows) {
    std::string line;
    for (size_t j = 0; j < row.size(); ++j) {
      const std::string cell = Printable(row[j]);
      const std::string padding(widths[j] - Characters(cell), ' ');
      const bool left = alignment[j] == 'l';
      absl::StrAppend(&line, left ? cell : padding, left ? padding : cell,
                      "  ");
    }
    absl::StrAppend(&text, absl::StripTrailingAsciiWhitespace(line), "\n");
  }
  return text;
}

bool IsTerminal(int file) {
  const char* terminal = std::getenv("TERM");
  return isatty(file) == 1 &&
         (terminal == nullptr || absl::string_view(terminal) != "dumb");
}

std::string Bar(double share, int width) {
  static constexpr std::array<const char*, 9> kEighths = {
      " ", "▏", "▎", "▍", "▌", "▋", "▊", "▉", "█"};
  const bool blocks = LocaleIsUtf8();
  const auto eighths =
      static_cast<int>(std::lround(std::clamp(share, 0.0, 1.0) * width * 8));
  std::string bar;
  for (int cell = 0; cell < width; ++cell) {
    const int filled = std::clamp(eighths - cell * 8, 0, 8);
    bar += blocks ? kEighths[static_cast<size_t>(filled)]
                  : (filled >= 4 ? "#" : " ");
  }
  return bar;
}

}  // namespace retrodp::cli
