#ifndef RETRODP_CLIENT_TABLE_CELL_H_
#define RETRODP_CLIENT_TABLE_CELL_H_

#include <cstdint>
#include <string>
#include <vector>

#include "absl/strings/string_view.h"

namespace retrodp {

// What a cell is, as far as the cell alone can tell.
enum class CellKind : uint8_t {
  kMissing,
  kWord,
  kInfinite,
  kWhole,         // 12, 9 172
  kDecimalPoint,  // 3.6, 1,234.5, 1,234,567
  kDecimalComma,  // 3,6, 1.234,5, 1.234.567
  kLonePoint,     // 9.172: a decimal mark or a thousands separator.
  kLoneComma,     // 9,172: likewise.
};
inline constexpr int kCellKinds = 8;

struct Cell {
  CellKind kind = CellKind::kMissing;
  // NaN unless it is a number. A lone mark is read as a decimal mark.
  double value = 0;

  bool numeric() const { return kind >= CellKind::kInfinite; }
};

// Reads a trimmed cell. `missing` has the user's own words for no value.
Cell ParseCell(absl::string_view text,
               const std::vector<std::string>& missing = {});

}  // namespace retrodp

#endif  // RETRODP_CLIENT_TABLE_CELL_H_
