#ifndef RETRODP_SERVER_FITS_TABLE_BUILDER_H_
#define RETRODP_SERVER_FITS_TABLE_BUILDER_H_

#include <cstdint>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "core/data/table.h"
#include "retrodp/v1/model.pb.h"
#include "server/common/memory_budget.h"

namespace retrodp {

// Joins the chunks of a table, checking its shape and limits before it
// allocates. The values are for the core to check. Errors are INVALID_ARGUMENT,
// or those of MemoryBudget.
class TableBuilder {
 public:
  // The builder holds its memory in `budget`, with as much again for a model,
  // until it is destroyed.
  TableBuilder(int64_t rows, MemoryBudget& budget)
      : rows_(rows), budget_(budget) {}

  // A chunk with no columns is skipped.
  absl::Status Add(const v1::Table& chunk);
  // Refuses a table that is short of its rows.
  absl::StatusOr<Table> Finish();

 private:
  absl::Status Begin(const v1::Table& chunk);
  absl::Status AddLevels(const v1::Column& from, Column& to);
  absl::Status Reserve(int64_t bytes);

  const int64_t rows_;
  MemoryBudget& budget_;
  std::vector<MemoryBudget::Reservation> reservations_;
  Table table_;
  int64_t levels_ = 0;
  int64_t level_bytes_ = 0;
};

// The length of the first column.
int64_t RowsOf(const v1::Table& table);

// A table that came in one message, checked likewise.
absl::StatusOr<Table> FromProto(const v1::Table& proto);

}  // namespace retrodp

#endif  // RETRODP_SERVER_FITS_TABLE_BUILDER_H_
