// The NetCDF layout of ArviZ's InferenceData.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "client/export/netcdf_file.h"
#include "client/export/output_file.h"
#include "client/export/writers.h"
#include "retrodp/v1/fit_service.pb.h"

namespace retrodp::exports {
namespace {

std::string NetcdfName(std::string name) {
  // The format allows 256 bytes, and DistinctNames may add some.
  constexpr size_t kLongest = 240;
  if (name.size() > kLongest) {
    size_t cut = kLongest;
    while ((static_cast<unsigned char>(name[cut]) & 0xc0) == 0x80) --cut;
    name.resize(cut);
  }
  for (char& c : name) c = c == '/' || absl::ascii_iscntrl(c) ? '_' : c;
  if (name.ends_with(' ')) name.back() = '_';
  const bool starts_well =
      absl::ascii_isalnum(name[0]) || !absl::ascii_isascii(name[0]);
  return starts_well ? name : "x" + name;
}

int AddDescribedGroup(const v1::Fit& fit, const char* name, NetcdfFile& file) {
  const int group = file.AddGroup(name);
  file.AddAttribute(group, "inference_library", "retrodp");
  file.AddAttribute(group, "id", fit.id());
  file.AddAttribute(group, "seed", absl::StrCat(fit.run().seed()));
  return group;
}

// Where in the file a column of the draws goes.
struct Destination {
  int column = 0;
  NetcdfFile::Handle variable;
  std::vector<size_t> indices;  // After chain and draw.
};

void DefineDraws(const Selection& selection, const char* group_name,
                 const std::vector<Variable>& variables, NetcdfFile& file,
                 std::vector<Destination>& destinations) {
  // The variables' names, and then those of their own dimensions.
  std::vector<std::string> names;
  for (const Variable& variable : variables) names.push_back(variable.name);
  for (const Variable& variable : variables) {
    for (size_t axis = 0; axis < variable.shape.size(); ++axis) {
      names.push_back(absl::StrCat(variable.name, "_dim_", axis));
    }
  }
  names = DistinctNames(names, NetcdfName, {"chain", "draw"});
  std::vector<int64_t> chains;
  for (const int chain : selection.chains) chains.push_back(chain - 1);

  const int group = AddDescribedGroup(selection.fit, group_name, file);
  const int chain = file.AddDimension(group, "chain", chains);
  const int draw = file.AddDimension(group, "draw", selection.draws, 0);
  size_t next_name = variables.size();
  for (size_t i = 0; i < variables.size(); ++i) {
    const Variable& variable = variables[i];
    std::vector<int> dimensions = {chain, draw};
    for (const int64_t extent : variable.shape) {
      dimensions.push_back(
          file.AddDimension(group, names[next_name++].c_str(), extent, 0));
    }
    const NetcdfFile::Handle handle =
        file.AddVariable(group, names[i], false, dimensions);
    for (size_t place = 0; place < variable.columns.size(); ++place) {
      destinations.push_back(
          {variable.columns[place], handle, variable.Indices(place)});
    }
  }
}

absl::Status WriteDraws(const Selection& selection, NetcdfFile& file) {
  std::vector<Variable> statistics = selection.variables;
  std::erase_if(statistics, [](const Variable& variable) {
    return variable.name != "deviance" && variable.name != "kmax";
  });
  std::vector<Destination> destinations;
  DefineDraws(selection, "posterior", selection.variables, file, destinations);
  DefineDraws(selection, "sample_stats", statistics, file, destinations);
  for (size_t chain = 0; chain < selection.chains.size(); ++chain) {
    size_t draw = 0;
    absl::Status status = selection.ForEachPage(
        selection.chains[chain], [&](const v1::Draws& page) {
          for (const Destination& to : destinations) {
            std::vector<size_t> start = {chain, draw};
            start.insert(start.end(), to.indices.begin(), to.indices.end());
            file.Put(to.variable, start, 1, page.columns(to.column).values());
          }
          draw += page.chains_size();
          return file.status();
        });
    if (!status.ok()) return status;
  }
  return absl::OkStatus();
}

// Defined at its first value, when its levels show whether it is text.
struct ObservedColumn {
  NetcdfFile::Handle variable;
  std::vector<std::string> levels;
};

void PutTexts(const ObservedColumn& column, size_t row,
              const v1::Column& values, NetcdfFile& file) {
  std::vector<const char*> texts;
  for (const double value : values.values()) {
    texts.push_back(std::isnan(value)
                        ? ""
                        : column.levels[static_cast<size_t>(value)].c_str());
  }
  file.Put(column.variable, row, texts);
}

absl::Status WriteData(const Selection& selection, NetcdfFile& file) {
  const v1::Fit& fit = selection.fit;
  const std::vector<std::string> names =
      DistinctNames({fit.data_columns().begin(), fit.data_columns().end()},
                    NetcdfName, {"row"});
  const int group = AddDescribedGroup(fit, "observed_data", file);
  const int rows = file.AddDimension(group, "row", fit.rows(), 1);
  std::vector<ObservedColumn> columns(names.size());
  v1::ListRowsRequest request;
  request.set_fit_id(fit.id());
  size_t row = 0;
  do {
    const absl::StatusOr<v1::ListRowsResponse> page =
        selection.client.ListRows(request);
    if (!page.ok()) return page.status();
    size_t count = 0;
    for (int j = 0; j < page->data().columns_size(); ++j) {
      const v1::Column& part = page->data().columns(j);
      ObservedColumn& column = columns[j];
      column.levels.insert(column.levels.end(), part.levels().begin(),
                           part.levels().end());
      count = part.values_size();
      if (count == 0) continue;
      const bool text = !column.levels.empty();
      if (row == 0) {
        column.variable = file.AddVariable(group, names[j], text, {rows});
      }
      if (text) {
        PutTexts(column, row, part, file);
      } else {
        file.Put(column.variable, {row}, 0, part.values());
      }
    }
    row += count;
    request.set_page_token(page->next_page_token());
  } while (file.status().ok() && !request.page_token().empty());
  return file.status();
}

}  // namespace

absl::Status WriteNetcdf(const Selection& selection,
                         const std::filesystem::path& out) {
  return ReplaceFile(out, [&](const std::filesystem::path& temporary) {
    if (temporary == out) {
      return absl::InvalidArgumentError(
          "a netCDF file cannot be written to a pipe or a device");
    }
    NetcdfFile file(temporary);
    absl::Status status = file.status();
    if (status.ok()) status = WriteDraws(selection, file);
    if (status.ok()) status = WriteData(selection, file);
    status.Update(file.Close());
    return status;
  });
}

}  // namespace retrodp::exports
