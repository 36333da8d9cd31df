#include "client/internal/chunks.h"

#include <algorithm>
#include <string>

#include "absl/strings/str_cat.h"

namespace retrodp {

absl::StatusOr<int> CountRows(const v1::Table& table) {
  const int rows = table.columns().empty() ? 0 : table.columns(0).values_size();
  for (const v1::Column& column : table.columns()) {
    if (column.values_size() != rows) {
      return absl::InvalidArgumentError(absl::StrCat(
          "data: column \"", column.name(), "\" has ", column.values_size(),
          " values, but the first has ", rows));
    }
  }
  return rows;
}

int RowsPerChunk(const v1::Table& table) {
  constexpr int kValues = kChunkBytes / sizeof(double);
  return std::max(1, kValues / std::max(1, table.columns_size()));
}

v1::Table SliceRows(const v1::Table& table, int begin, int end) {
  v1::Table slice;
  for (const v1::Column& column : table.columns()) {
    v1::Column& part = *slice.add_columns();
    part.set_name(column.name());
    part.mutable_values()->Add(column.values().begin() + begin,
                               column.values().begin() + end);
  }
  return slice;
}

void SplitUpload(const v1::Fit& fit, const v1::Table& table, int rows,
                 const std::string& request_id,
                 absl::FunctionRef<bool(const v1::UploadFitRequest&)> send) {
  v1::UploadFitRequest message;
  *message.mutable_fit() = fit;
  message.mutable_fit()->mutable_sampler()->clear_start_labels();
  message.set_request_id(request_id);
  message.set_rows(rows);
  const auto flush = [&] {
    const bool sent = send(message);
    message.Clear();
    *message.mutable_data() = SliceRows(table, 0, 0);
    return sent;
  };
  *message.mutable_data() = SliceRows(table, 0, 0);

  // Levels go before the values that index them.
  size_t bytes = 0;
  for (int j = 0; j < table.columns_size(); ++j) {
    for (const std::string& level : table.columns(j).levels()) {
      message.mutable_data()->mutable_columns(j)->add_levels(level);
      bytes += level.size() + sizeof(int);
      if (bytes < kChunkBytes) continue;
      if (!flush()) return;
      bytes = 0;
    }
  }
  if (!flush()) return;

  const int step = RowsPerChunk(table);
  for (int begin = 0; begin < rows; begin += step) {
    *message.mutable_data() =
        SliceRows(table, begin, std::min(rows, begin + step));
    if (!flush()) return;
  }

  // A negative label takes ten bytes.
  constexpr int kLabels = kChunkBytes / 10;
  const auto& labels = fit.sampler().start_labels();
  for (int begin = 0; begin < labels.size(); begin += kLabels) {
    message.mutable_start_labels()->Add(
        labels.begin() + begin,
        labels.begin() + std::min(labels.size(), begin + kLabels));
    if (!flush()) return;
  }
}

}  // namespace retrodp
