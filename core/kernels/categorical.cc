// Independent categories within a cluster: y_c ~ Categorical(p_c), with
// p_c ~ Dirichlet(concentration_c, ..., concentration_c).

#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "core/kernels/columns.h"
#include "core/kernels/levels.h"

namespace retrodp {
namespace {

// The share of the levels that are in effective use, by Simpson's index: 1 when
// they are equally common, and little when most are rare.
double EffectiveShare(const std::vector<double>& counts) {
  double total = 0;
  double squares = 0;
  for (const double count : counts) {
    total += count;
    squares += count * count;
  }
  if (total == 0) return 1;
  return total * total / squares / static_cast<double>(counts.size());
}

}  // namespace

KernelOr MakeCategorical(const KernelRequest& request) {
  const size_t d = request.table.columns.size();
  std::vector<Variable> variables;
  std::vector<LevelSpec> levels;
  std::vector<double> concentrations;
  for (size_t c = 0; c < d; ++c) {
    auto counted = CountLevels(request.table.columns[c]);
    if (!counted.ok()) return counted.status();
    concentrations.push_back(EffectiveShare(counted->counts));
    for (size_t l = 0; l < counted->counts.size(); ++l) {
      levels.push_back(
          {c, d == 1 ? ElementName("p", l) : ElementName("p", c, l)});
    }
    if (levels.size() > 10 * kMaxLevels) {
      return absl::InvalidArgumentError(
          absl::StrCat("data: the columns have more levels in all than the ",
                       "limit of ", 10 * kMaxLevels));
    }
    variables.push_back(std::move(counted->variable));
  }
  std::vector<Hyperparameter> keys;
  ReadPositiveKeys(request.prior, "concentration", concentrations, variables, 0,
                   keys);
  return MakeLevelsKernel(variables, std::move(keys), std::move(levels));
}

}  // namespace retrodp
