#include "core/chain/observer.h"

#include <algorithm>

#include "core/moves/blocks.h"
#include "core/simd/mixture.h"

namespace retrodp {

double Observer::Deviance(const Step& step) {
  const State& state = step.state;
  atoms_.clear();
  shares_.clear();
  for (size_t j = 0; j < state.size(); ++j) {
    if (state.counts[j] == 0) continue;
    atoms_.insert(atoms_.end(), state.atom(j), state.atom(j + 1));
    shares_.push_back(state.counts[j] / static_cast<double>(state.rows()));
  }
  const size_t block = BlockRows(shares_.size());
  double total = 0;
  SumOverChunks(
      step, Chunks(state.rows()), {&total, 1}, [&](size_t chunk, double* sum) {
        const size_t end = std::min(state.rows(), (chunk + 1) * kChunkRows);
        for (size_t i = chunk * kChunkRows; i < end; i += block) {
          const Rows rows =
              step.model.rows().Slice(i, std::min(block, end - i));
          *sum += simd::SumLogMixture(
              EvaluateBlock(step.kernel, atoms_.data(), shares_.size(), rows),
              shares_.data());
        }
      });
  return -2 * (total + step.model.log_jacobian());
}

const Measure& Observer::TakeMeasure(const Step& step, bool labelled) {
  const State& state = step.state;
  measure_.alpha = state.alpha;
  measure_.hyper = state.hyper;
  measure_.labelled = labelled;
  measure_.counts = state.counts;
  measure_.parameters.clear();
  for (size_t j = 0; j < state.size(); ++j) {
    if (state.counts[j] == 0) continue;
    measure_.parameters.insert(measure_.parameters.end(), state.atom(j),
                               state.atom(j) + step.kernel.shape().parameters);
  }
  if (labelled) {
    measure_.weights = state.weights;
    measure_.remainder = state.remainders.back();
    return measure_;
  }
  // The sweep is over, so what is left of its stream affects no other draw.
  const StickPrior& prior = step.model.sticks();
  double total = measure_.remainder =
      step.random.Gamma(prior.b(state.size() - 1, state.alpha));
  measure_.weights.clear();
  for (const uint32_t count : state.counts) {
    total += measure_.weights.emplace_back(
        step.random.Gamma(count - prior.discount()));
  }
  measure_.remainder /= total;
  for (double& weight : measure_.weights) weight /= total;
  return measure_;
}

}  // namespace retrodp
