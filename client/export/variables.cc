#include "client/export/variables.h"

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <map>
#include <set>
#include <string>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"

namespace retrodp::exports {
namespace {

// The array whose elements are exactly these columns, or one with no columns.
Variable AsArray(const std::string& name,
                 const std::map<std::string, int>& columns) {
  const auto find = [&](const std::vector<size_t>& indices) {
    return columns.find(
        absl::StrCat(name, "[",
                     absl::StrJoin(indices, ",",
                                   [](std::string* out, size_t index) {
                                     absl::StrAppend(out, index + 1);
                                   }),
                     "]"));
  };
  const std::string& first = columns.begin()->first;
  const size_t rank = std::count(first.begin(), first.end(), ',') + 1;
  Variable array = {name};
  size_t size = 1;
  for (size_t axis = 0; axis < rank; ++axis) {
    std::vector<size_t> corner(rank);
    while (find(corner) != columns.end()) ++corner[axis];
    array.shape.push_back(static_cast<int64_t>(corner[axis]));
    size *= corner[axis];
  }
  if (size != columns.size()) return {};
  for (size_t place = 0; place < size; ++place) {
    const auto element = find(array.Indices(place));
    if (element == columns.end()) return {};
    array.columns.push_back(element->second);
  }
  return array;
}

}  // namespace

std::vector<size_t> Variable::Indices(size_t place) const {
  std::vector<size_t> indices;
  for (const int64_t extent : shape) {
    indices.push_back(place % extent);
    place /= extent;
  }
  return indices;
}

std::vector<Variable> GroupColumns(const std::vector<std::string>& columns) {
  const auto stem = [&](int j) {
    return columns[j].substr(0, columns[j].find('['));
  };
  std::map<std::string, std::map<std::string, int>> by_stem;
  for (int j = 0; j < std::ssize(columns); ++j)
    by_stem[stem(j)][columns[j]] = j;
  std::map<std::string, Variable> arrays;
  for (const auto& [name, elements] : by_stem) {
    arrays[name] = AsArray(name, elements);
  }
  std::vector<Variable> variables;
  for (int j = 0; j < std::ssize(columns); ++j) {
    const Variable& array = arrays[stem(j)];
    if (array.columns.empty()) {
      variables.push_back({columns[j], {}, {j}});
    } else if (array.columns[0] == j) {
      variables.push_back(array);
    }
  }
  return variables;
}

std::vector<std::string> DistinctNames(const std::vector<std::string>& names,
                                       std::string (*legal)(std::string),
                                       std::set<std::string> taken) {
  std::vector<std::string> result(names.size());
  for (size_t i = 0; i < names.size(); ++i) {
    if (legal(names[i]) == names[i] && taken.insert(names[i]).second) {
      result[i] = names[i];
    }
  }
  for (size_t i = 0; i < names.size(); ++i) {
    for (int number = 1; result[i].empty(); ++number) {
      std::string name = legal(names[i]);
      if (number > 1) absl::StrAppend(&name, "_", number);
      if (taken.insert(name).second) result[i] = name;
    }
  }
  return result;
}

}  // namespace retrodp::exports
