#ifndef RETRODP_CORE_CHAIN_OBSERVER_H_
#define RETRODP_CORE_CHAIN_OBSERVER_H_

#include <vector>

#include "core/model/measure.h"
#include "core/moves/state.h"

namespace retrodp {

// Reads what a draw records from the state after a sweep, changing nothing.
class Observer {
 public:
  // The paper's D, in the user's units.
  double Deviance(const Step& step);
  // Without labels, the weights are drawn given the partition.
  const Measure& TakeMeasure(const Step& step, bool labelled);

 private:
  std::vector<double> atoms_;
  std::vector<double> shares_;
  Measure measure_;
};

}  // namespace retrodp

#endif  // RETRODP_CORE_CHAIN_OBSERVER_H_
