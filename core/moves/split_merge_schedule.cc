#include "core/moves/split_merge_schedule.h"

#include <algorithm>
#include <cmath>

namespace retrodp {
namespace {

constexpr double kMaxAttempts = 1000;
constexpr double kEffort = 1.5;
constexpr double kLeast = 0.1;

double SweepWork(const Step& step) {
  const KernelShape& shape = step.kernel.shape();
  const auto rows = static_cast<double>(step.state.rows());
  const auto components = static_cast<double>(step.state.Clusters() + 2);
  return components * (4 * AtomWork(shape) + rows * (0.6 + 0.4 * shape.cost)) +
         rows * (1 + shape.cost);
}

}  // namespace

std::array<double, 2> SplitMergeSchedule::Rates(const Tuning& tuning,
                                                bool guided) const {
  std::array<double, 2> rates = {4, guided ? 0.5 : 0};
  const auto& [moment, other] = tuning.moves;
  if (moment.work > 0 && (!guided || other.work > 0)) {
    const double budget = kEffort * tuning.sweep_work / tuning.sweeps;
    double share = 0;
    if (guided) {
      // One imagined success each keeps a move in play until it has been tried.
      const double odds = (other.accepted + 1) / other.work * moment.work /
                          (moment.accepted + 1);
      share = std::clamp(odds * odds / (1 + odds * odds), kLeast, 0.7);
      rates[1] =
          std::min(share * budget * other.attempts / other.work, kMaxAttempts);
    }
    rates[0] = std::min((1 - share) * budget * moment.attempts / moment.work,
                        kMaxAttempts);
  }
  if (attempts_) {
    const double scale =
        static_cast<double>(*attempts_) / (rates[0] + rates[1]);
    for (double& rate : rates) rate *= scale;
  }
  return rates;
}

void SplitMergeSchedule::Run(Step& step, bool warming_up, Tuning& tuning) {
  const std::array<double, 2> rates =
      Rates(tuning, step.kernel.shape().statistics > 0);
  if (warming_up) {
    // Memory lengthens with the warm-up, to about its last quarter.
    const double kept = 1 - 4 / (static_cast<double>(step.stream.step) + 20);
    tuning.sweeps = kept * tuning.sweeps + 1;
    tuning.sweep_work = kept * tuning.sweep_work + SweepWork(step);
    for (Tuning::Record& record : tuning.moves) {
      record = {kept * record.attempts, kept * record.work,
                kept * record.accepted};
    }
  }
  moment_.Invalidate();
  // The guided move goes first, so the moment move's screens stay current.
  for (const size_t move : {1, 0}) {
    const auto attempts =
        static_cast<size_t>(rates[move] + step.random.Uniform());
    for (size_t t = 0; t < attempts && !step.Abandoned(); ++t) {
      const Attempt attempt = move == 0 ? moment_.Try(step) : guided_.Try(step);
      if (!warming_up) continue;
      Tuning::Record& record = tuning.moves[move];
      record = {record.attempts + 1, record.work + attempt.work,
                record.accepted + (attempt.accepted ? 1 : 0)};
    }
  }
}

}  // namespace retrodp
