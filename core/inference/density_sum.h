#ifndef RETRODP_CORE_INFERENCE_DENSITY_SUM_H_
#define RETRODP_CORE_INFERENCE_DENSITY_SUM_H_

#include <cfloat>
#include <cmath>
#include <vector>

#include "absl/types/span.h"
#include "core/data/rows.h"
#include "core/kernels/kernel.h"

namespace retrodp {

// A sum of densities, sum * exp(shift), which cannot underflow.
struct ShiftedSum {
  double shift = -DBL_MAX;
  double sum = 0;

  void Add(const ShiftedSum& other);
  double Log() const {
    return shift == -DBL_MAX ? -INFINITY : shift + std::log(sum);
  }
};

// For each of some rows, a weighted sum of f(y | z) over atoms, in the kernel's
// units. The kernel and the rows must outlive it.
class DensitySum {
 public:
  DensitySum(const Kernel& kernel, const Rows& rows)
      : kernel_(kernel), rows_(rows), sums_(rows.count) {}

  void Add(double weight, const double* atom);
  // Valid until the next call.
  absl::Span<const ShiftedSum> Sums();
  void Clear() { sums_.assign(sums_.size(), {}); }

 private:
  void AddWaiting();

  const Kernel& kernel_;
  Rows rows_;
  std::vector<ShiftedSum> sums_;
  // Atoms wait until there are enough to share a pass over the rows.
  std::vector<double> weights_;
  std::vector<double> atoms_;
};

}  // namespace retrodp

#endif  // RETRODP_CORE_INFERENCE_DENSITY_SUM_H_
