#ifndef RETRODP_CLIENT_TABLE_READER_H_
#define RETRODP_CLIENT_TABLE_READER_H_

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"

namespace retrodp {

// How to read a file. Whatever is left unset is worked out from the file.
struct ReadOptions {
  // By name, whatever the letter case, or by position from 1. Left empty,
  // every column that can be modelled.
  std::vector<std::string> columns;
  // A column that is read besides `columns`.
  std::string response;
  // Whether the file may lack the response, as rows to predict may.
  bool response_optional = false;
  // Whether `columns` name those of a file without a header, in order, and the
  // only column of any file.
  bool positional = false;
  // Whether the model takes text columns, as levels.
  bool allow_text = false;
  // Columns that are text although they hold numbers.
  std::vector<std::string> text_columns;

  std::optional<bool> header;
  // A character, or kWhitespace or kOneColumn of records.h.
  std::optional<char> delimiter;
  // '.' or ','.
  std::optional<char> decimal;
  std::string encoding;
  // A workbook's sheet, by name or by position from 1.
  std::string sheet;
  // More words that mean a missing cell.
  std::vector<std::string> missing;
  // Lines to pass over at the top. Given this, no title is looked for.
  std::optional<int64_t> skip;
  std::optional<int64_t> max_rows;
};

struct DataColumn {
  std::string name;
  // NaN is a missing cell. In a text column, a value indexes `levels`.
  std::vector<double> values;
  // The distinct texts, sorted; empty for a numeric column.
  std::vector<std::string> levels;
};

struct DataFile {
  // At least one, equally long, with at least one row.
  std::vector<DataColumn> columns;
  // What the reader decided or left out, a line each, for the user to see.
  std::vector<std::string> notes;
};

// Reads delimited text, gzipped or not, or an Excel workbook; "-" is standard
// input. An error is one line that names the file, the place and, where the
// file is ambiguous, the flag that settles it.
absl::StatusOr<DataFile> ReadDataFile(const std::string& path,
                                      const ReadOptions& options);

// The same for a file's content.
absl::StatusOr<DataFile> ParseDataFile(std::string bytes,
                                       const ReadOptions& options);

}  // namespace retrodp

#endif  // RETRODP_CLIENT_TABLE_READER_H_
