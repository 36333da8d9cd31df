#ifndef RETRODP_CORE_STICKS_STICK_PRIOR_H_
#define RETRODP_CORE_STICKS_STICK_PRIOR_H_

#include <cstddef>
#include <optional>

#include "core/model/spec.h"
#include "core/random/random.h"

namespace retrodp {

// The law of the sticks, V_j ~ Be(a, b_j): a Dirichlet or Pitman-Yor process,
// or general beta sticks (section 5). Labels count from 0.
class StickPrior {
 public:
  StickPrior(double discount, std::optional<BetaSticks> beta)
      : discount_(discount), beta_(beta) {}

  double a() const { return beta_ ? beta_->a : 1 - discount_; }
  double b(size_t label, double alpha) const {
    return beta_ ? beta_->b
                 : alpha + static_cast<double>(label + 1) * discount_;
  }
  BetaDraw Draw(size_t label, double alpha, Random& random) const {
    return random.Beta(a(), b(label, alpha));
  }

  // Whether partitions follow the Polya urn with alpha and discount(), which
  // relabelling, split-merge and the marginal samplers need.
  bool has_urn() const { return !beta_; }
  double discount() const { return discount_; }

 private:
  double discount_;
  std::optional<BetaSticks> beta_;
};

}  // namespace retrodp

#endif  // RETRODP_CORE_STICKS_STICK_PRIOR_H_
