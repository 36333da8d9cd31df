#include "core/chain/sampler.h"

#include <array>
#include <cmath>
#include <optional>

#include "core/moves/allocations.h"
#include "core/moves/exact_allocations.h"
#include "core/moves/guided_split_merge.h"
#include "core/moves/hyperparameters.h"
#include "core/moves/labels.h"
#include "core/moves/moment_split_merge.h"
#include "core/moves/parameters.h"
#include "core/moves/restricted_allocations.h"
#include "core/moves/urn.h"

namespace retrodp {

namespace {

// Up to here kmax has a light enough tail and stays near the number of
// clusters. Beyond it, empty sticks would come to dominate a sweep.
constexpr double kLargestLabelledDiscount = 0.15;

bool PartitionIsFixed(const Step& step) {
  return step.kernel.shape().observed_directly;
}

// Algorithm 2, or section 3.5's Gibbs sampler, with the label-switching moves.
class PaperSampler final : public Sampler {
 public:
  explicit PaperSampler(const SamplerSpec& spec)
      : exact_(spec.name == "gibbs"),
        swaps_(spec.swap_clusters.value_or(true),
               spec.swap_neighbors.value_or(true)),
        metropolis_(
            {.rho = spec.rho.value_or(0),
             .refresh_every =
                 static_cast<size_t>(spec.refresh_every.value_or(0)),
             .lookahead = static_cast<size_t>(spec.lookahead.value_or(0))}) {}

  absl::Status Sweep(Step& step, bool /*warming_up*/,
                     Tuning& /*tuning*/) override {
    atoms_.Run(step);
    DrawDeadAtoms(step);
    UpdateAlphaGivenLabels(step);
    DrawSticks(step);
    absl::Status status = swaps_.Run(step);
    if (!status.ok() || PartitionIsFixed(step)) return status;
    return exact_ ? gibbs_.Run(step) : metropolis_.Run(step);
  }

 private:
  bool exact_;
  AtomUpdate atoms_;
  LabelSwaps swaps_;
  AllocationSweep metropolis_;
  ExactAllocationSweep gibbs_;
};

// The default. Split-merge moves change the number of clusters and restricted
// sweeps move the rows. In some sweeps rows may also open and close clusters:
// by Algorithm 2 after exact relabelling, which makes it valid beside moves on
// the partition, or by the urn where sticks would be too many.
class AutoSampler final : public Sampler {
 public:
  AutoSampler(const Model& model, const SamplerSpec& spec)
      : labelled_(LabellingOf(model, spec) == Labelling::kDrawn),
        attempts_(spec.split_merges),
        moment_(model) {}

  absl::Status Sweep(Step& step, bool warming_up, Tuning& tuning) override {
    if (warming_up) tuning.ObserveSweep(step);
    if (!PartitionIsFixed(step)) SplitAndMerge(step, warming_up, tuning);
    if (step.Abandoned()) return absl::OkStatus();
    atoms_.Run(step);
    UpdateAlphaGivenPartition(step);
    if (PartitionIsFixed(step)) return absl::OkStatus();
    if (attempts_ != 0 && Due(step, tuning.FullSweepRate()) == 0) {
      restricted_.Run(step);
      return absl::OkStatus();
    }
    if (!labelled_ || tuning.PrefersUrn(step.model)) return urn_.Run(step);
    if (absl::Status status = relabelling_.Run(step); !status.ok())
      return status;
    DrawDeadAtoms(step);
    return allocations_.Run(step);
  }

 private:
  // How many of so many events a sweep fall in this one. Even spacing mixes
  // better than chance would.
  static int64_t Due(const Step& step, double rate) {
    const auto sweep = static_cast<double>(step.stream.step);
    return static_cast<int64_t>(rate * (sweep + 1)) -
           static_cast<int64_t>(rate * sweep);
  }

  void SplitAndMerge(Step& step, bool warming_up, Tuning& tuning) {
    std::array<double, 2> rates = tuning.SplitMergeRates(step.model);
    if (attempts_) {
      const double scale =
          static_cast<double>(*attempts_) / (rates[0] + rates[1]);
      for (double& rate : rates) rate *= scale;
    }
    if (warming_up && attempts_ != 0 && Tuning::Settles(step))
      guided_.Settle(step);
    const double evidence = warming_up ? Tuning::MergeEvidence(step) : INFINITY;
    moment_.Invalidate();
    // The guided move goes first, so the moment move's screens stay current.
    for (const auto move : {Tuning::kGuided, Tuning::kMoment}) {
      for (int64_t left = Due(step, rates[move]); left > 0 && !step.Abandoned();
           --left) {
        const Attempt attempt = move == Tuning::kMoment
                                    ? moment_.Try(step, evidence)
                                    : guided_.Try(step);
        if (warming_up) tuning.ObserveAttempt(move, attempt);
      }
    }
  }

  bool labelled_;
  std::optional<int64_t> attempts_;
  MomentSplitMerge moment_;
  GuidedSplitMerge guided_;
  AtomUpdate atoms_;
  RestrictedSweep restricted_;
  Relabelling relabelling_;
  AllocationSweep allocations_{{}};
  UrnSweep urn_{UrnSweep::Method::kReuse, 8};
};

class MarginalSampler final : public Sampler {
 public:
  explicit MarginalSampler(const SamplerSpec& spec)
      : urn_(Method(spec.name), spec.auxiliary_atoms.value_or(1)) {}

  absl::Status Sweep(Step& step, bool /*warming_up*/,
                     Tuning& /*tuning*/) override {
    atoms_.Run(step);
    UpdateAlphaGivenPartition(step);
    return PartitionIsFixed(step) ? absl::OkStatus() : urn_.Run(step);
  }

 private:
  static UrnSweep::Method Method(const std::string& name) {
    if (name == "no-gaps") return UrnSweep::Method::kNoGaps;
    return name == "neal7" ? UrnSweep::Method::kNeal7
                           : UrnSweep::Method::kNeal8;
  }

  AtomUpdate atoms_;
  UrnSweep urn_;
};

}  // namespace

Labelling LabellingOf(const Model& model, const SamplerSpec& spec) {
  if (spec.name == "retrospective" || spec.name == "gibbs" ||
      !model.sticks().has_urn()) {
    return Labelling::kOwn;
  }
  return spec.name == "auto" &&
                 model.sticks().discount() <= kLargestLabelledDiscount
             ? Labelling::kDrawn
             : Labelling::kWeights;
}

std::unique_ptr<Sampler> Sampler::Create(const Model& model,
                                         const SamplerSpec& spec) {
  if (LabellingOf(model, spec) == Labelling::kOwn)
    return std::make_unique<PaperSampler>(spec);
  if (spec.name == "auto") return std::make_unique<AutoSampler>(model, spec);
  return std::make_unique<MarginalSampler>(spec);
}

}  // namespace retrodp
