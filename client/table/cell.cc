#include "client/table/cell.h"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <cstdint>
#include <limits>
#include <optional>
#include <string>
#include <system_error>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_replace.h"

namespace retrodp {
namespace {

constexpr double kNan = std::numeric_limits<double>::quiet_NaN();

bool IsDigit(char c) { return c >= '0' && c <= '9'; }

std::optional<double> ParsePlain(absl::string_view text) {
  double value = 0;
  const auto [end, error] = std::from_chars(text.begin(), text.end(), value);
  if (end != text.end()) return std::nullopt;
  if (error == std::errc()) return value;
  // Out of range, which Abseil rounds to zero or infinity.
  if (absl::SimpleAtod(text, &value)) return value;
  return std::nullopt;
}

// Whether `text` is one to three digits, a point and three more.
bool HasLonePoint(absl::string_view text) {
  if (text.front() == '-') text.remove_prefix(1);
  return text.size() >= 5 && text.size() <= 7 && text[0] != '0' &&
         text[text.size() - 4] == '.' &&
         std::count_if(text.begin(), text.end(), IsDigit) + 1 ==
             std::ssize(text);
}

// Reads digits in groups, of three or India's two, before the `decimal` mark.
std::optional<double> ParseGrouped(absl::string_view text, char decimal) {
  std::string plain;
  if (text.front() == '-' || text.front() == '+') {
    if (text.front() == '-') plain = "-";
    text.remove_prefix(1);
  }
  const char other = decimal == '.' ? ',' : '.';
  char separator = '\0';
  size_t run = 0;
  size_t i = 0;
  for (; i < text.size(); ++i) {
    const char c = text[i];
    if (IsDigit(c)) {
      plain += c;
      ++run;
      continue;
    }
    if (c != other && c != ' ' && c != '\'') break;
    const bool fits =
        separator == '\0'
            ? run >= 1 && run <= 3 && text[0] != '0'
            : c == separator && (run == 3 || (run == 2 && c == ','));
    if (!fits) return std::nullopt;
    separator = c;
    run = 0;
  }
  if (separator != '\0' && run != 3) return std::nullopt;
  if (i == 0 && !absl::StartsWith(text, {&decimal, 1})) return std::nullopt;
  for (const char c : text.substr(i)) {
    if (c == other) return std::nullopt;
    plain += c == decimal ? '.' : c;
  }
  return ParsePlain(plain);
}

// U+FF0B to U+FF19, which East Asian keyboards type for + , - . / and digits.
void NarrowFullWidth(std::string& text) {
  for (size_t i = text.find("\xEF\xBC");
       i != std::string::npos && i + 2 < text.size();
       i = text.find("\xEF\xBC", i + 1)) {
    const int narrow = static_cast<uint8_t>(text[i + 2]) - 0x60;
    if (narrow >= '+' && narrow <= '9') {
      text.replace(i, 3, 1, static_cast<char>(narrow));
    }
  }
}

Cell ParseLocalized(absl::string_view original) {
  std::string text(original);
  if (!std::all_of(text.begin(), text.end(), absl::ascii_isascii)) {
    absl::StrReplaceAll({{"\u2212", "-"},
                         {"\u00A0", " "},
                         {"\u202F", " "},
                         {"\u2009", " "},
                         {"\u2019", "'"}},
                        &text);
    NarrowFullWidth(text);
  }
  const std::optional<double> point = ParseGrouped(text, '.');
  const std::optional<double> comma = ParseGrouped(text, ',');
  if (point && comma) {
    if (absl::StrContains(text, '.')) return {CellKind::kLonePoint, *point};
    if (absl::StrContains(text, ',')) return {CellKind::kLoneComma, *comma};
    return {CellKind::kWhole, *point};
  }
  if (point) return {CellKind::kDecimalPoint, *point};
  if (comma) return {CellKind::kDecimalComma, *comma};
  if (absl::EqualsIgnoreCase(text, "+inf")) return {CellKind::kInfinite, kNan};
  return {CellKind::kWord, kNan};
}

bool MeansMissing(absl::string_view text) {
  static constexpr std::array<absl::string_view, 6> kWords = {
      "NA", "N/A", "#N/A", "<NA>", "NULL", "."};
  return text.size() <= 4 &&
         std::any_of(kWords.begin(), kWords.end(), [&](absl::string_view word) {
           return absl::EqualsIgnoreCase(text, word);
         });
}

}  // namespace

Cell ParseCell(absl::string_view text,
               const std::vector<std::string>& missing) {
  if (text.empty() ||
      std::find(missing.begin(), missing.end(), text) != missing.end()) {
    return {CellKind::kMissing, kNan};
  }
  Cell cell;
  if (const std::optional<double> plain = ParsePlain(text)) {
    cell = {CellKind::kWhole, *plain};
    if (std::isnan(*plain)) {
      cell = {CellKind::kMissing, kNan};
    } else if (absl::StrContains(text, '.')) {
      cell.kind =
          HasLonePoint(text) ? CellKind::kLonePoint : CellKind::kDecimalPoint;
    }
  } else if (MeansMissing(text)) {
    cell = {CellKind::kMissing, kNan};
  } else {
    cell = ParseLocalized(text);
  }
  if (std::isinf(cell.value)) cell = {CellKind::kInfinite, kNan};
  return cell;
}

}  // namespace retrodp
