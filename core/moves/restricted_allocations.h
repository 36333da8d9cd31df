#ifndef RETRODP_CORE_MOVES_RESTRICTED_ALLOCATIONS_H_
#define RETRODP_CORE_MOVES_RESTRICTED_ALLOCATIONS_H_

#include <cstddef>
#include <cstdint>
#include <vector>

#include "core/moves/state.h"

namespace retrodp {

// A Gibbs sweep of the allocations among the standing clusters, given their
// Dirichlet weights, in which a cluster's last row stays. It keeps the number
// of clusters, so it needs no sticks and no dead atoms, and costs a half to
// three quarters of Algorithm 2's sweep. It needs a stick prior with an urn,
// and leaves no empty label.
class RestrictedSweep {
 public:
  void Run(Step& step);

 private:
  // Proposes a label for every row, and counts them.
  void Propose(Step& step);
  // Withdraws the proposals that, made in order, would have emptied a cluster.
  void KeepLastRows(State& state);

  std::vector<double> weights_;
  AlignedVector<Label> proposals_;
  std::vector<double> counts_;
  // For each chunk, as bits, the clusters that keep at least one of its rows.
  std::vector<uint32_t> retained_;
};

}  // namespace retrodp

#endif  // RETRODP_CORE_MOVES_RESTRICTED_ALLOCATIONS_H_
