// Excel's binary format, which ended with Excel 2003, by FreeXL.

#include <freexl.h>

#include <array>
#include <charconv>
#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "absl/strings/str_cat.h"
#include "client/table/text.h"
#include "client/table/workbook.h"

namespace retrodp {
namespace {

absl::Status Unreadable() {
  return BadInput(
      "the workbook is damaged or has a password; save the table as CSV");
}

std::string CellText(const FreeXL_CellValue& cell) {
  if (cell.type == FREEXL_CELL_NULL) return "";
  if (cell.type == FREEXL_CELL_INT) return absl::StrCat(cell.value.int_value);
  if (cell.type == FREEXL_CELL_DOUBLE) {
    std::array<char, 32> digits{};
    return {digits.data(),
            std::to_chars(digits.begin(), digits.end(), cell.value.double_value)
                .ptr};
  }
  return cell.value.text_value == nullptr ? "" : cell.value.text_value;
}

class Xls : public Workbook {
 public:
  Xls() = default;
  Xls(const Xls&) = delete;
  Xls& operator=(const Xls&) = delete;
  ~Xls() override { freexl_close(handle_); }

  bool Open(const std::string& path) {
    unsigned int count = 0;
    if (freexl_open(path.c_str(), &handle_) != FREEXL_OK ||
        freexl_get_info(handle_, FREEXL_BIFF_SHEET_COUNT, &count) !=
            FREEXL_OK) {
      return false;
    }
    for (unsigned int i = 0; i < count; ++i) {
      const char* name = nullptr;
      freexl_get_worksheet_name(handle_, static_cast<uint16_t>(i), &name);
      sheets_.emplace_back(name == nullptr ? "" : name);
    }
    return count > 0;
  }

  const std::vector<std::string>& sheets() const override { return sheets_; }

  absl::Status Read(size_t sheet, SheetWriter& writer) override {
    unsigned int rows = 0;
    uint16_t columns = 0;
    if (freexl_select_active_worksheet(handle_, static_cast<uint16_t>(sheet)) !=
            FREEXL_OK ||
        freexl_worksheet_dimensions(handle_, &rows, &columns) != FREEXL_OK) {
      return Unreadable();
    }
    for (unsigned int row = 0; row < rows; ++row) {
      for (uint16_t column = 0; column < columns; ++column) {
        FreeXL_CellValue cell;
        if (freexl_get_cell_value(handle_, row, column, &cell) != FREEXL_OK ||
            !(cell.type == FREEXL_CELL_DOUBLE
                  ? writer.AddNumber(row, column, CellText(cell))
                  : writer.Add(row, column, CellText(cell)))) {
          return Unreadable();
        }
      }
    }
    return absl::OkStatus();
  }

 private:
  const void* handle_ = nullptr;
  std::vector<std::string> sheets_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<Workbook>> OpenXls(const std::string& path) {
  auto book = std::make_unique<Xls>();
  if (!book->Open(path)) return Unreadable();
  return book;
}

}  // namespace retrodp
