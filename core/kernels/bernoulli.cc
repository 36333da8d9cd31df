// Independent binary columns within a cluster: y_c ~ Bernoulli(p_c), with
// p_c ~ Beta(a_c, b_c).

#include <cmath>
#include <string>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "core/kernels/columns.h"
#include "core/kernels/levels.h"

namespace retrodp {
namespace {

// The other answer, where a column holds only one; empty if there is no
// telling.
std::string Opposite(const std::string& answer) {
  static constexpr const char* kPairs[][2] = {
      {"no", "yes"},     {"No", "Yes"},     {"NO", "YES"}, {"false", "true"},
      {"False", "True"}, {"FALSE", "TRUE"}, {"n", "y"},    {"N", "Y"},
      {"f", "t"},        {"F", "T"}};
  for (const auto& [failure, success] : kPairs) {
    if (answer == failure) return success;
    if (answer == success) return failure;
  }
  return "";
}

// Failure, then success. Of two texts the later is success, as in R: TRUE, yes.
absl::StatusOr<CountedLevels> CountOutcomes(const Column& column) {
  if (column.levels.size() > 2) {
    return absl::InvalidArgumentError(absl::StrCat(
        "data: column \"", column.name, "\" has ", column.levels.size(),
        " levels, but bernoulli takes two; categorical takes more"));
  }
  if (column.levels.size() == 2) return CountLevels(column);
  if (column.levels.size() == 1) {
    Column both = column;
    both.levels.push_back(Opposite(column.levels[0]));
    if (!both.levels[1].empty()) return CountLevels(both);
    return absl::InvalidArgumentError(absl::StrCat(
        "data: column \"", column.name, "\" is constant; leave it out"));
  }
  CountedLevels outcomes = {{.name = column.name,
                             .type = Variable::Type::kCategory,
                             .levels = {"0", "1"}},
                            {0, 0}};
  for (size_t i = 0; i < column.values.size(); ++i) {
    const double value = column.values[i];
    if (value == 0 || value == 1) {
      ++outcomes.counts[value == 1 ? 1 : 0];
    } else if (!std::isnan(value)) {
      return absl::InvalidArgumentError(absl::StrCat(
          "data: row ", i + 1, " of column \"", column.name, "\" is ",
          NumberText(value), ", but bernoulli takes 0 or 1"));
    }
  }
  return outcomes;
}

}  // namespace

KernelOr MakeBernoulli(const KernelRequest& request) {
  const size_t d = request.table.columns.size();
  std::vector<Variable> variables;
  std::vector<LevelSpec> levels;
  std::vector<double> a;
  std::vector<double> b;
  for (size_t c = 0; c < d; ++c) {
    auto outcomes = CountOutcomes(request.table.columns[c]);
    if (!outcomes.ok()) return outcomes.status();
    // Worth two rows, as the uniform prior is, but at the column's frequency.
    const std::vector<double>& counts = outcomes->counts;
    const double total = counts[0] + counts[1] + 2;
    a.push_back(2 * (counts[1] + 1) / total);
    b.push_back(2 * (counts[0] + 1) / total);
    variables.push_back(std::move(outcomes->variable));
    levels.push_back({.key = d + c});
    levels.push_back({.key = c, .reported = ColumnName("p", c, d)});
  }
  std::vector<Hyperparameter> keys;
  ReadPositiveKeys(request.prior, "a", a, variables, 0, keys);
  ReadPositiveKeys(request.prior, "b", b, variables, 0, keys);
  return MakeLevelsKernel(variables, std::move(keys), std::move(levels));
}

}  // namespace retrodp
