#include "client/table/workbook.h"

#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <string>
#include <utility>
#include <vector>

#include "absl/cleanup/cleanup.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
#include "client/table/cell.h"
#include "client/table/encoding.h"
#include "client/table/text.h"

namespace retrodp {
namespace {

constexpr absl::string_view kZipSignature = "PK\x03\x04";
constexpr absl::string_view kXlsSignature = "\xD0\xCF\x11\xE0";

// Excel's own limits.
constexpr size_t kMaxRows = size_t{1} << 20;
constexpr size_t kMaxColumns = size_t{1} << 14;

absl::StatusOr<std::string> NamedSheet(Workbook& book,
                                       const std::string& wanted) {
  const std::vector<std::string>& names = book.sheets();
  const bool by_name = std::any_of(
      names.begin(), names.end(),
      [&](const std::string& name) { return Fold(name) == Fold(wanted); });
  for (size_t i = 0; i < names.size(); ++i) {
    if (Fold(wanted) != (by_name ? Fold(names[i]) : absl::StrCat(i + 1))) {
      continue;
    }
    SheetWriter writer;
    if (absl::Status status = book.Read(i, writer); !status.ok()) return status;
    return writer.Csv();
  }
  return BadInput("no sheet ", Quoted(wanted), " among ",
                  Printable(absl::StrJoin(names, ", ")),
                  Suggestion(wanted, names));
}

// A sheet of text alone is a cover, if the model takes none and another has
// numbers.
absl::StatusOr<std::string> FirstSheet(Workbook& book, bool allow_text,
                                       std::vector<std::string>& notes) {
  const std::vector<std::string>& names = book.sheets();
  SheetWriter chosen;
  size_t place = 0;
  for (size_t i = 0; i < names.size(); ++i) {
    SheetWriter writer;
    if (absl::Status status = book.Read(i, writer); !status.ok()) return status;
    if (!chosen.empty() && !writer.has_number()) continue;
    chosen = std::move(writer);
    place = i;
    if (chosen.has_number() || (allow_text && !chosen.empty())) break;
  }
  if (chosen.empty()) return BadInput("there are no rows in any sheet");
  if (names.size() > 1) {
    notes.push_back(absl::StrCat("reading sheet ", Quoted(names[place]), " of ",
                                 names.size(), " (--sheet picks another)"));
  }
  return chosen.Csv();
}

}  // namespace

bool SheetWriter::Add(size_t row, size_t column, absl::string_view text) {
  if (text.empty()) return true;
  if (row >= kMaxRows || column >= kMaxColumns || row + 1 < rows_.size() ||
      cells_.size() > kMaxExpandedBytes) {
    return false;
  }
  if (row + 1 == rows_.size() && column <= rows_.back().commas) return false;
  rows_.resize(row + 1, {cells_.size(), 0});
  cells_.append(column - rows_.back().commas, ',');
  if (text.find_first_of(",\"\r\n#`") == absl::string_view::npos) {
    absl::StrAppend(&cells_, text);
  } else {
    absl::StrAppend(
        &cells_, "\"",
        absl::StrReplaceAll(text, {{"\"", "\"\""}, {"\r", " "}, {"\n", " "}}),
        absl::EndsWith(text, "\\") ? " \"" : "\"");
  }
  rows_.back() = {cells_.size(), column};
  width_ = std::max(width_, column + 1);
  has_number_ = has_number_ || ParseCell(text).numeric();
  return true;
}

bool SheetWriter::AddNumber(size_t row, size_t column,
                            const std::string& text) {
  const bool lone = ParseCell(text).kind == CellKind::kLonePoint;
  return Add(row, column, lone ? text + "0" : text);
}

absl::StatusOr<std::string> SheetWriter::Csv() const {
  if (rows_.size() * width_ > kMaxExpandedBytes / 8) {
    return BadInput("the sheet spans too many cells; save the table as CSV");
  }
  std::string csv;
  size_t begin = 0;
  for (const Row& row : rows_) {
    csv.append(cells_, begin, row.end - begin);
    csv.append(width_ - 1 - row.commas, ',');
    csv += '\n';
    begin = row.end;
  }
  return csv;
}

bool IsWorkbook(absl::string_view bytes) {
  return absl::StartsWith(bytes, kZipSignature) ||
         absl::StartsWith(bytes, kXlsSignature);
}

absl::StatusOr<std::string> WorkbookCsv(absl::string_view bytes,
                                        const ReadOptions& options,
                                        std::vector<std::string>& notes) {
  const bool zipped = absl::StartsWith(bytes, kZipSignature);
  // Both libraries open files by name, and the bytes may be from a pipe.
  const int file = memfd_create("workbook", MFD_CLOEXEC);
  if (file < 0) return absl::ErrnoToStatus(errno, "cannot hold the workbook");
  const absl::Cleanup close_file = [&] { close(file); };
  while (!bytes.empty()) {
    const ssize_t written = write(file, bytes.data(), bytes.size());
    if (written < 0) {
      return absl::ErrnoToStatus(errno, "cannot hold the workbook");
    }
    bytes.remove_prefix(static_cast<size_t>(written));
  }
  const std::string path = absl::StrCat("/proc/self/fd/", file);
  const auto book = zipped ? OpenXlsx(path) : OpenXls(path);
  if (!book.ok()) return book.status();
  return options.sheet.empty() ? FirstSheet(**book, options.allow_text, notes)
                               : NamedSheet(**book, options.sheet);
}

}  // namespace retrodp
