#ifndef RETRODP_CLIENT_TABLE_WORKBOOK_H_
#define RETRODP_CLIENT_TABLE_WORKBOOK_H_

#include <cstddef>
#include <memory>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "client/table/reader.h"

namespace retrodp {

// Writes a sheet as CSV, a line for each row, so that workbooks and text files
// are read by one set of rules.
class SheetWriter {
 public:
  // Cells come in reading order, counted from 0. False if this one is out of
  // order, or the sheet too large.
  bool Add(size_t row, size_t column, absl::string_view text);
  // For a cell that the workbook stores as a number, whose point is never a
  // thousands separator.
  bool AddNumber(size_t row, size_t column, const std::string& text);
  bool empty() const { return cells_.empty(); }
  bool has_number() const { return has_number_; }
  absl::StatusOr<std::string> Csv() const;

 private:
  struct Row {
    size_t end = 0;  // In cells_.
    size_t commas = 0;
  };

  std::string cells_;
  std::vector<Row> rows_;
  size_t width_ = 0;
  bool has_number_ = false;
};

// An Excel file. Not thread-safe.
class Workbook {
 public:
  virtual ~Workbook() = default;
  virtual const std::vector<std::string>& sheets() const = 0;
  virtual absl::Status Read(size_t sheet, SheetWriter& writer) = 0;
};

// `path` must stay readable for the workbook's life.
absl::StatusOr<std::unique_ptr<Workbook>> OpenXlsx(const std::string& path);
absl::StatusOr<std::unique_ptr<Workbook>> OpenXls(const std::string& path);

bool IsWorkbook(absl::string_view bytes);

// The options' sheet as CSV or, with a note, the first that could be modelled.
absl::StatusOr<std::string> WorkbookCsv(absl::string_view bytes,
                                        const ReadOptions& options,
                                        std::vector<std::string>& notes);

}  // namespace retrodp

#endif  // RETRODP_CLIENT_TABLE_WORKBOOK_H_
