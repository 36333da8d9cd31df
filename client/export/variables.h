#ifndef RETRODP_CLIENT_EXPORT_VARIABLES_H_
#define RETRODP_CLIENT_EXPORT_VARIABLES_H_

#include <cstddef>
#include <cstdint>
#include <set>
#include <string>
#include <vector>

namespace retrodp::exports {

// A scalar, vector or matrix among the columns of the draws.
struct Variable {
  std::string name;
  std::vector<int64_t> shape;
  // The column of each element; the first index varies fastest, as in Stan.
  std::vector<int> columns;

  // The indices of the element at this place in `columns`, from 0.
  std::vector<size_t> Indices(size_t place) const;
};

// Gathers m[1], m[2] and the like into arrays, where no element is missing.
std::vector<Variable> GroupColumns(const std::vector<std::string>& columns);

// Each name as `legal` rewrites it, with a number added if it is then the same
// as another or as one of `taken`. Names that are legal already come first.
std::vector<std::string> DistinctNames(const std::vector<std::string>& names,
                                       std::string (*legal)(std::string),
                                       std::set<std::string> taken);

}  // namespace retrodp::exports

#endif  // RETRODP_CLIENT_EXPORT_VARIABLES_H_
