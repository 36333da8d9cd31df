#include "client/table/records.h"

#include <algorithm>
#include <array>
#include <string>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "client/table/text.h"

namespace retrodp {
namespace {

// A # alone or before a space. `#N/A`, `#DIV/0!` and `#ff0000` are cells.
bool StartsComment(absl::string_view text) {
  static constexpr std::array<absl::string_view, 5> kOpenings = {
      "# ", "#\n", "#\r", "## ", "```"};
  return (text[0] == '#' || text[0] == '`') &&
         std::any_of(kOpenings.begin(), kOpenings.end(),
                     [&](absl::string_view opening) {
                       return absl::StartsWith(text, opening);
                     });
}

}  // namespace

bool Record::blank() const {
  return std::all_of(cells.begin(), cells.end(),
                     [](absl::string_view cell) { return cell.empty(); });
}

bool RecordReader::AtLineEnd(size_t offset) const {
  return offset >= text_.size() || text_[offset] == '\n' ||
         text_[offset] == '\r';
}

bool RecordReader::AtCellEnd(size_t offset) const {
  return AtLineEnd(offset) || text_[offset] == delimiter_ ||
         (delimiter_ == kWhitespace && text_[offset] == '\t');
}

void RecordReader::SkipSpaces() {
  while (at_.offset < text_.size() &&
         (text_[at_.offset] == ' ' ||
          (text_[at_.offset] == '\t' && delimiter_ != '\t'))) {
    ++at_.offset;
  }
}

void RecordReader::SkipLineEnd() {
  if (at_.offset >= text_.size()) return;
  const absl::string_view rest = text_.substr(at_.offset);
  size_t length = 1;
  if (rest[0] == '\r') {
    // Python's csv module doubles the \r on Windows.
    if (absl::StartsWith(rest, "\r\r\n")) length = 3;
    if (absl::StartsWith(rest, "\r\n")) length = 2;
  }
  at_.offset += length;
  ++at_.line;
}

absl::string_view RecordReader::ReadBare() {
  const size_t begin = at_.offset;
  size_t end = begin;
  while (!AtCellEnd(end)) ++end;
  at_.offset = end;
  return text_.substr(begin, end - begin);
}

absl::string_view RecordReader::ReadQuoted(Record& record) {
  record.has_quotes = true;
  std::string& cell = unquoted_.emplace_back();
  ++at_.offset;
  while (at_.offset < text_.size()) {
    if (AtLineEnd(at_.offset)) {
      SkipLineEnd();
      cell += '\n';
      continue;
    }
    const char c = text_[at_.offset++];
    const bool quote_next =
        at_.offset < text_.size() && text_[at_.offset] == '"';
    // R's write.table escapes a quote with a backslash.
    if (quote_next && (c == '"' || (c == '\\' && !AtCellEnd(at_.offset + 1)))) {
      cell += '"';
      ++at_.offset;
    } else if (c == '"') {
      absl::StrAppend(&cell, ReadBare());
      return cell;
    } else {
      cell += c;
    }
  }
  record.unclosed = true;
  return cell;
}

bool RecordReader::Next(Record& record) {
  if (at_.offset >= text_.size()) return false;
  record.start = at_;
  record.cells.clear();
  record.has_quotes = record.unclosed = false;
  record.comment = StartsComment(text_.substr(at_.offset));
  if (!unquoted_.empty()) unquoted_.clear();
  if (record.comment) {
    while (!AtLineEnd(at_.offset)) ++at_.offset;
  }
  SkipSpaces();
  for (bool more = !AtLineEnd(at_.offset); more;) {
    const bool quoted = at_.offset < text_.size() && text_[at_.offset] == '"';
    record.cells.push_back(Trim(quoted ? ReadQuoted(record) : ReadBare()));
    more = !AtLineEnd(at_.offset);
    if (more) ++at_.offset;
    SkipSpaces();
    if (delimiter_ == kWhitespace) more = !AtLineEnd(at_.offset);
  }
  SkipLineEnd();
  return true;
}

}  // namespace retrodp
