#include "client/cli/data.h"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <map>
#include <string>
#include <utility>
#include <vector>

#include "absl/strings/match.h"
#include "client/table/columns.h"
#include "client/table/reader.h"
#include "client/table/text.h"

namespace retrodp::cli {
namespace {

absl::StatusOr<LoadedData> Load(const std::string& path,
                                const ReadOptions& options) {
  if (options.skip.value_or(0) < 0 || options.max_rows.value_or(1) < 1) {
    return BadInput("--skip must be at least 0, and --max-rows at least 1");
  }
  absl::StatusOr<DataFile> file = ReadDataFile(path, options);
  if (!file.ok()) return file.status();
  LoadedData data{{}, std::move(file->notes)};
  for (DataColumn& source : file->columns) {
    v1::Column& column = *data.table.add_columns();
    column.set_name(source.name);
    column.mutable_values()->Add(source.values.begin(), source.values.end());
    for (std::string& level : source.levels)
      column.add_levels(std::move(level));
    source = {};
  }
  return data;
}

}  // namespace

absl::StatusOr<LoadedData> LoadDataToModel(const Arguments& arguments) {
  const v1::ModelSpec& model = arguments.fit.model();
  ReadOptions options = arguments.read;
  options.response = model.response();
  options.allow_text = model.kernel() == "categorical" ||
                       model.kernel() == "bernoulli" ||
                       model.kernel() == "point-mass";
  return Load(arguments.path, options);
}

absl::StatusOr<v1::Table> FirstRow(Client& client, const std::string& id) {
  v1::ListRowsRequest request;
  request.set_fit_id(id);
  request.set_page_size(1);
  const auto page = client.ListRows(request);
  if (!page.ok()) return page.status();
  return page->data();
}

absl::StatusOr<v1::Table> LoadNewRows(Session& session) {
  const Arguments& arguments = session.arguments();
  const absl::StatusOr<v1::Fit> fit = session.client().GetFit(arguments.id);
  if (!fit.ok()) return fit.status();
  const absl::StatusOr<v1::Table> known =
      FirstRow(session.client(), arguments.id);
  if (!known.ok()) return known.status();
  absl::StatusOr<std::vector<std::string>> wanted =
      MatchColumns(*known, arguments.read.columns);
  if (!wanted.ok()) return wanted.status();

  ReadOptions options = arguments.read;
  options.columns.clear();
  options.positional = true;
  options.response = fit->model().response();
  options.response_optional = true;
  for (const v1::Column& column : known->columns()) {
    if (!wanted->empty() &&
        std::count(wanted->begin(), wanted->end(), column.name()) == 0) {
      continue;
    }
    options.columns.push_back(column.name());
    if (!column.levels().empty()) {
      options.allow_text = true;
      options.text_columns.push_back(column.name());
    }
  }
  absl::StatusOr<LoadedData> data = Load(arguments.path, options);
  if (!data.ok()) {
    const absl::string_view message = data.status().message();
    if (!absl::StrContains(message, ": no column ") || message.back() == '?' ||
        !options.response.empty()) {
      return data.status();
    }
    return BadInput(
        message,
        "; to use some of the fit's columns, name them with --columns");
  }
  for (const std::string& note : data->notes) session.Note(note);
  return std::move(data->table);
}

absl::StatusOr<std::vector<std::string>> MatchColumns(
    const v1::Table& table, const std::vector<std::string>& typed) {
  std::vector<std::string> names;
  for (const v1::Column& column : table.columns())
    names.push_back(column.name());
  std::vector<std::string> matched;
  for (const std::string& name : typed) {
    const absl::StatusOr<size_t> place = FindColumn(names, name);
    if (!place.ok())
      return BadInput("--columns: the fit has ", place.status().message());
    matched.push_back(names[*place]);
  }
  return matched;
}

absl::Status LoadStartLabels(const std::string& path,
                             v1::SamplerSpec& sampler) {
  ReadOptions options;
  options.allow_text = true;
  const absl::StatusOr<DataFile> file = ReadDataFile(path, options);
  if (!file.ok()) return file.status();
  const auto column = std::find_if(
      file->columns.begin(), file->columns.end(), [&](const DataColumn& c) {
        return file->columns.size() == 1 || Fold(c.name) == "cluster";
      });
  if (column == file->columns.end()) {
    return BadInput(
        "--start-labels: the file needs one column, or one named cluster");
  }
  std::map<double, int32_t> labels;
  for (const double value : column->values) {
    if (std::isnan(value)) {
      return BadInput("--start-labels: row ", sampler.start_labels_size() + 1,
                      " has no label");
    }
    const auto next = static_cast<int32_t>(labels.size() + 1);
    sampler.add_start_labels(labels.try_emplace(value, next).first->second);
  }
  return absl::OkStatus();
}

}  // namespace retrodp::cli
