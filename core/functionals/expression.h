#ifndef RETRODP_CORE_FUNCTIONALS_EXPRESSION_H_
#define RETRODP_CORE_FUNCTIONALS_EXPRESSION_H_

#include <memory>
#include <string_view>

#include "absl/status/statusor.h"
#include "core/kernels/kernel.h"

namespace retrodp {

// A user's function g of an atom, such as mu^2 + sigma2. Not thread-safe.
class Expression {
 public:
  // `reported` is where Evaluate reads the values of shape.reported, and must
  // outlive this. INVALID_ARGUMENT names the bad part.
  static absl::StatusOr<std::unique_ptr<Expression>> Parse(
      std::string_view text, const KernelShape& shape, double* reported);
  virtual ~Expression() = default;

  virtual double Evaluate() const = 0;
};

}  // namespace retrodp

#endif  // RETRODP_CORE_FUNCTIONALS_EXPRESSION_H_
