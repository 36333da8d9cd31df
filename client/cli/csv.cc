#include "client/cli/csv.h"

#include <unistd.h>

#include <cerrno>
#include <cmath>
#include <cstdio>
#include <string>
#include <vector>

#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "client/cli/format.h"
#include "client/table/text.h"

namespace retrodp::cli {
namespace {

constexpr absl::string_view kClosedPipe = "standard output was closed";

absl::Status OutputError() {
  return errno == EPIPE ? absl::AbortedError(kClosedPipe)
                        : absl::ErrnoToStatus(errno, "cannot write the output");
}

bool CouldBeFormula(absl::string_view text) {
  const absl::string_view trimmed = Trim(text);
  if (trimmed.empty() || !absl::StrContains("=+-@", trimmed[0])) return false;
  double number = 0;
  return !absl::SimpleAtod(trimmed, &number) || !std::isfinite(number);
}

}  // namespace

absl::Status Print(absl::string_view text) {
  if (std::fwrite(text.data(), 1, text.size(), stdout) == text.size()) {
    return absl::OkStatus();
  }
  return OutputError();
}

absl::Status FlushOutput() {
  return std::fflush(stdout) == 0 ? absl::OkStatus() : OutputError();
}

bool IsClosedPipe(const absl::Status& status) {
  return status == absl::AbortedError(kClosedPipe);
}

CsvWriter& CsvWriter::Number(double value) {
  AppendExact(value, buffer_);
  buffer_ += ',';
  return *this;
}

CsvWriter& CsvWriter::Text(absl::string_view text) {
  static const bool terminal = isatty(STDOUT_FILENO) == 1;
  const std::string cell =
      absl::StrCat(CouldBeFormula(text) ? "'" : "",
                   terminal ? Printable(text) : std::string(text));
  absl::StrAppend(&buffer_, CsvCell(cell), ",");
  return *this;
}

CsvWriter& CsvWriter::Texts(const std::vector<std::string>& texts) {
  for (const std::string& text : texts) Text(text);
  return *this;
}

CsvWriter& CsvWriter::Names(const Columns& columns) {
  for (const v1::Column& column : columns) Text(column.name());
  return *this;
}

CsvWriter& CsvWriter::Cells(const Columns& columns, int row) {
  size_t j = 0;
  for (const v1::Column& column : columns) {
    const double value = column.values(row);
    if (j >= levels_.size() || levels_[j].empty()) {
      Number(value);
    } else if (value >= 0 && value < static_cast<double>(levels_[j].size())) {
      Text(levels_[j][static_cast<size_t>(value)]);
    } else {
      Text("NA");
    }
    ++j;
  }
  return *this;
}

void CsvWriter::EndRow() {
  buffer_.back() = '\n';
  ++rows_;
}

void CsvWriter::AddLevels(const Columns& columns) {
  size_t j = 0;
  for (const v1::Column& column : columns) {
    if (j == levels_.size()) levels_.emplace_back();
    levels_[j].insert(levels_[j].end(), column.levels().begin(),
                      column.levels().end());
    ++j;
  }
}

absl::Status CsvWriter::WriteDraws(const v1::Draws& draws) {
  if (empty() && !draws.columns().empty()) {
    Texts({".chain", ".iteration", ".draw"}).Names(draws.columns()).EndRow();
  }
  for (int i = 0; i < draws.chains_size(); ++i) {
    Number(draws.chains(i)).Number(draws.iterations(i)).Number(rows() + 1);
    Cells(draws.columns(), i).EndRow();
  }
  return Flush();
}

absl::Status CsvWriter::WriteTable(const Columns& columns) {
  constexpr size_t kBufferBytes = 1 << 20;
  if (columns.empty()) return absl::OkStatus();
  AddLevels(columns);
  if (empty()) Names(columns).EndRow();
  for (int i = 0; i < columns[0].values_size(); ++i) {
    Cells(columns, i).EndRow();
    if (buffer_.size() < kBufferBytes) continue;
    if (absl::Status status = Flush(); !status.ok()) return status;
  }
  return Flush();
}

absl::Status CsvWriter::Flush() {
  absl::Status status = Print(buffer_);
  buffer_.clear();
  return status;
}

}  // namespace retrodp::cli
