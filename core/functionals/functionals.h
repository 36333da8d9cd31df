#ifndef RETRODP_CORE_FUNCTIONALS_FUNCTIONALS_H_
#define RETRODP_CORE_FUNCTIONALS_FUNCTIONALS_H_

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/types/span.h"
#include "core/data/rows.h"
#include "core/model/measure.h"
#include "core/model/model.h"

namespace retrodp {

// A column of the draws, such as {"m", "mean"} or {"tail", "cdf:2.5"}.
struct FunctionalSpec {
  std::string name;
  std::string spec;
};

// Names a kept draw, and so the stream that completes its P.
struct DrawId {
  uint64_t seed = 0;
  uint32_t chain = 0;  // From 0.
  int64_t draw = 0;    // From 0.
};

// Evaluates functionals of P (section 3.6). Not thread-safe.
class Functionals {
 public:
  // INVALID_ARGUMENT names the functional and its bad part.
  static absl::StatusOr<std::unique_ptr<Functionals>> Create(
      std::shared_ptr<const Model> model,
      const std::vector<FunctionalSpec>& specs);
  virtual ~Functionals() = default;

  // The names of the values that Evaluate writes.
  virtual const std::vector<std::string>& columns() const = 0;
  virtual void Evaluate(const DrawId& id, const Measure& measure,
                        absl::Span<const Label> allocations, double* out) = 0;
};

}  // namespace retrodp

#endif  // RETRODP_CORE_FUNCTIONALS_FUNCTIONALS_H_
