#ifndef RETRODP_CLIENT_TABLE_LAYOUT_H_
#define RETRODP_CLIENT_TABLE_LAYOUT_H_

#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "client/table/reader.h"
#include "client/table/records.h"

namespace retrodp {

// Where the table lies in a text.
struct Layout {
  char delimiter = ',';
  bool has_header = false;
  // One for each column; empty where the file names none.
  std::vector<std::string> names;
  // The first row of data.
  Position data;
  // A blank line follows every row, so none stands for a missing cell.
  bool double_spaced = false;
};

// Finds the header below any title, and appends what it passed over to `notes`.
absl::StatusOr<Layout> FindLayout(absl::string_view text,
                                  const ReadOptions& options,
                                  std::vector<std::string>& notes);

}  // namespace retrodp

#endif  // RETRODP_CLIENT_TABLE_LAYOUT_H_
