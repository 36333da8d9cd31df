#ifndef RETRODP_CORE_MOVES_ALLOCATIONS_H_
#define RETRODP_CORE_MOVES_ALLOCATIONS_H_

#include <cstddef>
#include <vector>

#include "absl/status/status.h"
#include "core/moves/state.h"

namespace retrodp {

// Section 3.3's choices.
struct AllocationOptions {
  // The probability of proposing past the window; 0 sets M_i to max f_j.
  double rho = 0;
  // Dead atoms are redrawn every so many rows; 0 leaves that to the sweep.
  size_t refresh_every = 0;
  // The window of components proposed by their likelihood is kmax + lookahead.
  size_t lookahead = 0;
};

// Step 3 of Algorithm 2: a Metropolis-Hastings update of each allocation in
// turn. It needs sticks and atoms up to kmax, and leaves them so.
class AllocationSweep {
 public:
  explicit AllocationSweep(AllocationOptions options) : options_(options) {}

  // While kmax stays put every update is a Gibbs draw that reads only its own
  // row, so proposals are made in vector lanes and committed in order.
  absl::Status Run(Step& step);
  // The same sweep from the same random numbers, one row at a time.
  absl::Status RunScalar(Step& step);

 private:
  // The proposal's constants for one row and window, as logs.
  struct Window {
    double normalizer;  // c_i(k), with its tilde
    double bound;       // M_i(k)
  };

  absl::Status Begin(Step& step);
  void Finish(State& state) const;
  // Returns the first row whose proposal is stale.
  size_t RefreshDeadAtoms(Step& step, size_t row) const;
  void Propose(const Step& step, size_t first, size_t end);
  Label ProposeScalar(const Step& step, size_t row, double uniform);
  // Advances `row` to `end`, or just past a row that changed kmax.
  absl::Status Commit(Step& step, size_t first, size_t end, size_t& row);
  absl::Status Update(Step& step, size_t row, Label proposal);
  absl::Status ChangeTop(Step& step, size_t row, Label proposal);
  void EvaluateRow(const Step& step, size_t row);
  Window Normalize(const State& state, size_t window) const;

  AllocationOptions options_;
  StreamId uniforms_;
  Label top_ = 0;  // kmax - 1. Only its count is kept up during a sweep.
  AlignedVector<Label> proposals_;
  std::vector<double> log_densities_;
};

}  // namespace retrodp

#endif  // RETRODP_CORE_MOVES_ALLOCATIONS_H_
