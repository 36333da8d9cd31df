// The table of the clusters and their parameters.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "client/report/numbers.h"
#include "client/report/sections.h"

namespace retrodp::report {
namespace {

// Clusters are rows, unless the parameters are too many to go across.
constexpr size_t kMostParametersAcross = 5;
constexpr size_t kMostClustersAcross = 8;
constexpr size_t kMostLines = 30;

// A categorical kernel's levels in its order, or none if the sample hides some.
std::vector<std::string> KernelLevels(const Source& source,
                                      const SampledColumn& column) {
  std::vector<std::string> levels = column.levels;
  std::ranges::sort(levels, {}, [](const std::string& level) {
    return std::pair(absl::AsciiStrToLower(level), level);
  });
  if (!levels.empty() || source.stride > 1) return levels;
  std::set<double> numbers;
  for (const double value : column.values) {
    if (!std::isnan(value)) numbers.insert(value);
  }
  for (const double number : numbers) levels.push_back(absl::StrCat(number));
  return levels;
}

// What the indices of mu[2] or p[1,3] stand for; empty if it has none.
std::string Meaning(const Source& source, const std::vector<size_t>& indices) {
  const std::vector<SampledColumn>& columns = source.columns;
  if (indices.empty()) return "";
  if (source.regression()) {
    return indices[0] == 0 ? "intercept" : columns.at(indices[0] - 1).name;
  }
  if (source.fit.model().kernel() == "categorical") {
    const SampledColumn& column =
        columns.at(indices.size() > 1 ? indices[0] : 0);
    const std::vector<std::string> levels = KernelLevels(source, column);
    if (indices.back() >= levels.size()) return column.name;
    return column.name + " = " + levels[indices.back()];
  }
  if (indices.back() >= columns.size()) return "";
  const std::string& last = columns[indices.back()].name;
  return indices[0] == indices.back()
             ? last
             : columns.at(indices[0]).name + ", " + last;
}

// Those of a name such as sigma[1,2], from 0.
std::vector<size_t> IndicesOf(const std::string& name) {
  std::vector<size_t> indices;
  for (const auto part : absl::StrSplit(name, absl::ByAnyChar("[,]"))) {
    size_t index = 0;
    if (absl::SimpleAtoi(part, &index)) indices.push_back(index - 1);
  }
  return indices;
}

// A covariance matrix is symmetric, so half of it says everything.
std::vector<int> DistinctParameters(
    const v1::EstimateClustersResponse& estimate) {
  std::vector<int> places;
  for (int j = 0; j < estimate.parameter_names_size(); ++j) {
    const std::string& name = estimate.parameter_names(j);
    if (!name.starts_with("sigma[") ||
        std::ranges::is_sorted(IndicesOf(name))) {
      places.push_back(j);
    }
  }
  return places;
}

Markup Figure(const Source& source, double mean, double sd) {
  // A point mass on text has the index of its level for a value.
  const std::vector<std::string>& levels = source.columns[0].levels;
  if (source.fit.model().kernel() == "point-mass" && !levels.empty()) {
    return Shortened(levels.at(std::lround(mean)), 50);
  }
  if (sd == 0) return Rounded(mean);
  return Rounded(mean, sd / 10) + Tag("small", " ± " + Rounded(sd, sd / 10));
}

std::vector<std::vector<Markup>> Transposed(
    const std::vector<std::vector<Markup>>& rows) {
  std::vector<std::vector<Markup>> columns(rows[0].size());
  for (const std::vector<Markup>& row : rows) {
    for (size_t j = 0; j < row.size(); ++j) columns[j].push_back(row[j]);
  }
  return columns;
}

}  // namespace

Markup ClusterTable(const Source& source,
                    const v1::EstimateClustersResponse& estimate) {
  std::vector<int> places = DistinctParameters(estimate);
  const bool across = places.size() > kMostParametersAcross;
  const bool cut = places.size() > kMostLines;
  if (cut) places.resize(kMostLines);
  std::vector<std::vector<Markup>> rows = {{"cluster", "rows", "weight"}};
  for (const int j : places) {
    const std::string& name = estimate.parameter_names(j);
    const std::string meaning = Shortened(Meaning(source, IndicesOf(name)), 50);
    rows[0].push_back(
        name + (meaning.empty() ? Markup() : Tag("small", " " + meaning)));
  }
  for (const v1::Cluster& cluster : estimate.table()) {
    if (rows.size() > (across ? kMostClustersAcross : kMostLines)) break;
    std::vector<Markup> row = {
        Swatch(rows.size() - 1, Count(cluster.cluster())),
        Count(cluster.size()), Percent(cluster.weight())};
    for (const int j : places) {
      row.push_back(
          Figure(source, cluster.parameter_means(j), cluster.parameter_sds(j)));
    }
    rows.push_back(row);
  }
  std::string note = "Posterior means ± standard deviations.";
  if (cut || std::ssize(rows) <= estimate.table_size()) {
    note += " The command retrodp clusters --table prints the whole table.";
  }
  if (across) rows = Transposed(rows);
  return Section(
      "clusters", "Clusters",
      HtmlTable(rows[0], {rows.begin() + 1, rows.end()}) + Note(note));
}

}  // namespace retrodp::report
