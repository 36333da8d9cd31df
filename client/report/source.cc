#include "client/report/source.h"

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <string>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/strings/str_cat.h"
#include "client/report/bins.h"
#include "client/report/numbers.h"

namespace retrodp::report {
namespace {

constexpr int64_t kMostRows = 20'000;
constexpr int64_t kMostCells = 1'000'000;

bool IsPrime(int64_t number) {
  for (int64_t factor = 2; factor * factor <= number; ++factor) {
    if (number % factor == 0) return false;
  }
  return true;
}

}  // namespace

Axis SampledColumn::MakeAxis(double margin) const {
  Range range = BulkRange(values).Padded(margin);
  if (!levels.empty()) range = {-0.5, static_cast<double>(levels.size()) - 0.5};
  return {.range = range,
          .title = name,
          .whole = AllWhole(values),
          .levels = levels};
}

absl::StatusOr<Source> OpenSource(Client& client, const std::string& id) {
  absl::StatusOr<v1::Fit> fit = client.GetFit(id);
  if (!fit.ok()) return fit.status();
  absl::StatusOr<v1::Summary> summary = client.GetSummary(id);
  if (!summary.ok()) return summary.status();
  Source source{client, *std::move(fit), *std::move(summary)};

  source.stride = StrideFor(
      source.fit.rows(),
      std::min(kMostRows, kMostCells / source.fit.data_columns_size()));
  v1::ListRowsRequest request;
  request.set_fit_id(id);
  request.set_stride(source.stride);
  const absl::StatusOr<v1::Table> table = client.ReadRows(request);
  if (!table.ok()) return table.status();
  for (const v1::Column& column : table->columns()) {
    source.columns.push_back(
        {column.name(),
         {column.values().begin(), column.values().end()},
         {column.levels().begin(), column.levels().end()}});
  }
  std::stable_partition(source.columns.begin(), source.columns.end(),
                        [&](const SampledColumn& column) {
                          return column.name != source.fit.model().response();
                        });
  return source;
}

int64_t StrideFor(int64_t count, int64_t most) {
  if (count <= most) return 1;
  int64_t stride = std::max<int64_t>((count + most - 1) / most, 3);
  while (!IsPrime(stride)) ++stride;
  return stride;
}

std::string StrideNote(int64_t stride, const char* noun) {
  if (stride == 1) return "";
  return absl::StrCat(" One ", noun, " in ", Count(stride), " is shown.");
}

std::vector<double> Every(const std::vector<double>& values, size_t stride) {
  std::vector<double> kept;
  for (size_t i = 0; i < values.size(); i += stride) kept.push_back(values[i]);
  return kept;
}

}  // namespace retrodp::report
