#include "core/chain/sampler.h"

#include "core/moves/allocations.h"
#include "core/moves/exact_allocations.h"
#include "core/moves/hyperparameters.h"
#include "core/moves/labels.h"
#include "core/moves/parameters.h"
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

// Split-merge moves and alpha on the partition, then exact relabelling, which
// makes them valid, then Algorithm 2.
class RelabellingSampler final : public Sampler {
 public:
  RelabellingSampler(const Model& model, const SamplerSpec& spec)
      : split_merge_(model, spec.split_merges) {}

  absl::Status Sweep(Step& step, bool warming_up, Tuning& tuning) override {
    if (!PartitionIsFixed(step)) split_merge_.Run(step, warming_up, tuning);
    if (step.Abandoned()) return absl::OkStatus();
    atoms_.Run(step);
    UpdateAlphaGivenPartition(step);
    absl::Status status = relabelling_.Run(step);
    if (!status.ok() || PartitionIsFixed(step)) return status;
    DrawDeadAtoms(step);
    return allocations_.Run(step);
  }

 private:
  SplitMergeSchedule split_merge_;
  AtomUpdate atoms_;
  Relabelling relabelling_;
  AllocationSweep allocations_{{}};
};

class MarginalSampler final : public Sampler {
 public:
  MarginalSampler(const Model& model, const SamplerSpec& spec)
      : urn_(Method(spec.name),
             spec.auxiliary_atoms.value_or(spec.name == "auto" ? 8 : 1)) {
    if (spec.name == "auto") split_merge_.emplace(model, spec.split_merges);
  }

  absl::Status Sweep(Step& step, bool warming_up, Tuning& tuning) override {
    if (split_merge_ && !PartitionIsFixed(step))
      split_merge_->Run(step, warming_up, tuning);
    if (step.Abandoned()) return absl::OkStatus();
    atoms_.Run(step);
    UpdateAlphaGivenPartition(step);
    return PartitionIsFixed(step) ? absl::OkStatus() : urn_.Run(step);
  }

 private:
  static UrnSweep::Method Method(const std::string& name) {
    if (name == "no-gaps") return UrnSweep::Method::kNoGaps;
    if (name == "neal7") return UrnSweep::Method::kNeal7;
    return name == "neal8" ? UrnSweep::Method::kNeal8
                           : UrnSweep::Method::kReuse;
  }

  std::optional<SplitMergeSchedule> split_merge_;
  AtomUpdate atoms_;
  UrnSweep urn_;
};

}  // namespace

bool HasLabels(const Model& model, const SamplerSpec& spec) {
  if (spec.name == "auto")
    return model.sticks().discount() <= kLargestLabelledDiscount;
  return spec.name == "retrospective" || spec.name == "gibbs";
}

std::unique_ptr<Sampler> Sampler::Create(const Model& model,
                                         const SamplerSpec& spec) {
  if (!HasLabels(model, spec))
    return std::make_unique<MarginalSampler>(model, spec);
  if (spec.name == "auto" && model.sticks().has_urn()) {
    return std::make_unique<RelabellingSampler>(model, spec);
  }
  return std::make_unique<PaperSampler>(spec);
}

}  // namespace retrodp
