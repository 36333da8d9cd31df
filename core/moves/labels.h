#ifndef RETRODP_CORE_MOVES_LABELS_H_
#define RETRODP_CORE_MOVES_LABELS_H_

#include <cstddef>
#include <vector>

#include "absl/status/status.h"
#include "core/moves/state.h"

// Moves on the sticks and on which label each cluster has.
namespace retrodp {

// Proposition 1: V given K, up to kmax.
void DrawSticks(Step& step);

// Section 3.4's label-switching moves, for any stick prior. Each is tried once
// for each cluster. They need sticks and atoms up to kmax, and leave them so.
class LabelSwaps {
 public:
  LabelSwaps(bool clusters, bool neighbors)
      : clusters_(clusters), neighbors_(neighbors) {}

  absl::Status Run(Step& step);

 private:
  void SwapClusters(Step& step);
  absl::Status SwapNeighbors(Step& step);
  void Exchange(State& state, size_t j, size_t l);

  bool clusters_;
  bool neighbors_;
  // The label that each component's rows still carry, or kNoLabel.
  std::vector<Label> origins_;
  std::vector<Label> names_;
  std::vector<size_t> alive_;
};

// An exact draw of labels and sticks given the partition, for a stick prior
// with an urn. Dead atoms are left to be drawn.
class Relabelling {
 public:
  absl::Status Run(Step& step);

  // Makes the draw, and leaves the state as it is.
  absl::Status Draw(const Step& step);
  // The new label of each occupied one.
  const std::vector<Label>& names() const { return names_; }
  const std::vector<BetaDraw>& sticks() const { return sticks_; }

 private:
  struct Cluster {
    double arrival;
    double mass;
    double later_mass;  // Of the clusters that arrive after it.
    size_t label;
  };

  std::vector<Cluster> clusters_;
  std::vector<BetaDraw> sticks_;
  std::vector<Label> names_;
};

}  // namespace retrodp

#endif  // RETRODP_CORE_MOVES_LABELS_H_
