#ifndef RETRODP_CLIENT_TABLE_RECORDS_H_
#define RETRODP_CLIENT_TABLE_RECORDS_H_

#include <cstddef>
#include <cstdint>
#include <deque>
#include <string>
#include <vector>

#include "absl/strings/string_view.h"

namespace retrodp {

// Delimiters that are not a character of the file.
inline constexpr char kWhitespace = ' ';  // Any run of spaces and tabs.
inline constexpr char kOneColumn = '\n';

// A place in a text, at the start of a line.
struct Position {
  size_t offset = 0;
  int64_t line = 1;
};

struct Record {
  Position start;
  // Trimmed and unquoted; none for a blank line.
  std::vector<absl::string_view> cells;
  bool has_quotes = false;
  // A quote was opened and never closed.
  bool unclosed = false;
  // A comment or a Markdown code fence, which has no cells.
  bool comment = false;

  // Whether no cell has anything in it.
  bool blank() const;
};

// Splits delimited text into records, at any kind of line end. The text must
// outlive the reader.
class RecordReader {
 public:
  RecordReader(absl::string_view text, char delimiter, Position start = {})
      : text_(text), delimiter_(delimiter), at_(start) {}

  // False at the end. The cells last until the next call.
  bool Next(Record& record);
  Position position() const { return at_; }

 private:
  bool AtLineEnd(size_t offset) const;
  bool AtCellEnd(size_t offset) const;
  void SkipSpaces();
  void SkipLineEnd();
  absl::string_view ReadBare();
  absl::string_view ReadQuoted(Record& record);

  absl::string_view text_;
  char delimiter_;
  Position at_;
  std::deque<std::string> unquoted_;
};

}  // namespace retrodp

#endif  // RETRODP_CLIENT_TABLE_RECORDS_H_
