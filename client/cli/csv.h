#ifndef RETRODP_CLIENT_CLI_CSV_H_
#define RETRODP_CLIENT_CLI_CSV_H_

#include <cstdint>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "absl/strings/string_view.h"
#include "retrodp/v1/fit.pb.h"

namespace retrodp::cli {

// Standard output. Both report a full disk or a closed pipe.
absl::Status Print(absl::string_view text);
absl::Status FlushOutput();
bool IsClosedPipe(const absl::Status& status);

using Columns = google::protobuf::RepeatedPtrField<v1::Column>;

// Writes CSV to standard output, as the parts of an answer arrive.
class CsvWriter {
 public:
  // Whether no row, not even the header, has been written.
  bool empty() const { return rows_ == 0; }
  // Rows written below the header.
  int64_t rows() const { return rows_ - 1; }

  CsvWriter& Number(double value);
  // Text that a spreadsheet would run as a formula gets a ' in front.
  CsvWriter& Text(absl::string_view text);
  CsvWriter& Texts(const std::vector<std::string>& texts);
  CsvWriter& Names(const Columns& columns);
  // One row of the columns, as numbers or as levels.
  CsvWriter& Cells(const Columns& columns, int row);
  void EndRow();

  // Notes the levels that the next part of a table adds, for Cells.
  void AddLevels(const Columns& columns);
  // Rows as R's posterior reads them, below a header if there is none yet.
  absl::Status WriteDraws(const v1::Draws& draws);
  // The next part of a table, below a header if there is none yet.
  absl::Status WriteTable(const Columns& columns);
  // Call it after each part.
  absl::Status Flush();

 private:
  std::string buffer_;
  int64_t rows_ = 0;
  std::vector<std::vector<std::string>> levels_;
};

}  // namespace retrodp::cli

#endif  // RETRODP_CLIENT_CLI_CSV_H_
