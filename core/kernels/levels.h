#ifndef RETRODP_CORE_KERNELS_LEVELS_H_
#define RETRODP_CORE_KERNELS_LEVELS_H_

#include <cstddef>
#include <memory>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "core/data/table.h"
#include "core/kernels/kernel.h"

// What `bernoulli` and `categorical` share: columns that are independent within
// a cluster, each with a Dirichlet prior on the probabilities of its levels.
namespace retrodp {

inline constexpr size_t kMaxLevels = 10'000;

// A column as a category, with its levels in order: numbers by value, and text
// alphabetically, whatever its case.
struct CountedLevels {
  Variable variable;
  std::vector<double> counts;
};

// Refuses a column of no levels, or of more than kMaxLevels.
absl::StatusOr<CountedLevels> CountLevels(const Column& column);

// One level of one column.
struct LevelSpec {
  size_t key = 0;        // The hyperparameter that is its concentration.
  std::string reported;  // The name of its probability; empty for none.
};

// `levels` goes through the variables' levels in order.
std::unique_ptr<Kernel> MakeLevelsKernel(const std::vector<Variable>& variables,
                                         std::vector<Hyperparameter> keys,
                                         std::vector<LevelSpec> levels);

}  // namespace retrodp

#endif  // RETRODP_CORE_KERNELS_LEVELS_H_
