#ifndef RETRODP_CORE_CHAIN_OBSERVER_H_
#define RETRODP_CORE_CHAIN_OBSERVER_H_

#include <cstdint>
#include <vector>

#include "core/model/measure.h"
#include "core/moves/labels.h"
#include "core/moves/state.h"

namespace retrodp {

// Where a draw's labels and weights come from.
enum class Labelling : uint8_t {
  kOwn,      // The sweep leaves them.
  kDrawn,    // They are drawn given the partition.
  kWeights,  // Only the clusters' weights are.
};

// Reads what a draw records from the state after a sweep. It draws on what is
// left of that sweep's stream, so keeping a draw changes no later one.
class Observer {
 public:
  explicit Observer(Labelling labelling) : labelling_(labelling) {}

  // The paper's D, in the user's units.
  double Deviance(const Step& step);
  absl::Status TakeMeasure(const Step& step);
  const Measure& measure() const { return measure_; }
  // The allocations, as indices into the measure last taken.
  absl::Span<const Label> Allocations(const State& state);

 private:
  void DrawWeights(const Step& step);
  absl::Status DrawLabels(const Step& step);

  Labelling labelling_;
  std::vector<double> atoms_;
  std::vector<double> shares_;
  Measure measure_;
  Relabelling relabelling_;
  std::vector<size_t> sources_;  // The state's label for each of the measure's.
  std::vector<Label> allocations_;
};

}  // namespace retrodp

#endif  // RETRODP_CORE_CHAIN_OBSERVER_H_
