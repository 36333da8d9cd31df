#ifndef RETRODP_CORE_MOVES_SPLIT_MERGE_SCHEDULE_H_
#define RETRODP_CORE_MOVES_SPLIT_MERGE_SCHEDULE_H_

#include <array>
#include <cstdint>
#include <optional>

#include "core/moves/guided_split_merge.h"
#include "core/moves/moment_split_merge.h"
#include "core/moves/state.h"

namespace retrodp {

// What warm-up has learned about the split-merge moves: sums that forget, so
// that a poor start fades. It is part of a checkpoint.
struct Tuning {
  struct Record {
    double attempts = 0;
    double work = 0;
    double accepted = 0;
  };
  double sweeps = 0;
  double sweep_work = 0;
  std::array<Record, 2> moves;  // The moment move, then the guided one.
};

// Tries split-merge moves for a share of a sweep's cost, and favours the move
// that is accepted more for its cost. After warm-up the rates are constants: a
// number of attempts that followed the state would bias the chain.
class SplitMergeSchedule {
 public:
  // `attempts` a sweep, if given, overrides the tuned number.
  SplitMergeSchedule(const Model& model, std::optional<int64_t> attempts)
      : attempts_(attempts), moment_(model) {}

  void Run(Step& step, bool warming_up, Tuning& tuning);

 private:
  std::array<double, 2> Rates(const Tuning& tuning, bool guided) const;

  std::optional<int64_t> attempts_;
  MomentSplitMerge moment_;
  GuidedSplitMerge guided_;
};

}  // namespace retrodp

#endif  // RETRODP_CORE_MOVES_SPLIT_MERGE_SCHEDULE_H_
