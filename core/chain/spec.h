#ifndef RETRODP_CORE_CHAIN_SPEC_H_
#define RETRODP_CORE_CHAIN_SPEC_H_

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "core/model/model.h"

namespace retrodp {

// A sampler as the user states it. An option that the sampler does not have is
// refused; ResolveSampler fills in those that it has.
struct SamplerSpec {
  // auto (also when empty), retrospective, gibbs, no-gaps, neal7 or neal8.
  std::string name;

  // retrospective: propose beyond kmax with this fixed probability rho, in
  // place of M_i = the largest density.
  std::optional<double> rho;
  // retrospective: redraw dead atoms every so many rows; 0 is once a sweep.
  std::optional<int64_t> refresh_every;
  // retrospective: the l of the kmax + l proposal.
  std::optional<int64_t> lookahead;
  // retrospective and gibbs: the two label moves of section 3.4.
  std::optional<bool> swap_clusters;
  std::optional<bool> swap_neighbors;
  // neal8: m.
  std::optional<int64_t> auxiliary_atoms;
  // auto: split-merge attempts a sweep. Left unset, it is tuned in warm-up.
  std::optional<int64_t> split_merges;

  // The start: so many clusters, or a label for each row of the user's table.
  // With neither, chains start from different numbers of clusters.
  std::optional<int64_t> start_clusters;
  std::vector<int32_t> start_labels;
};

// Errors are INVALID_ARGUMENT and name the field. Resolving twice is harmless.
absl::StatusOr<SamplerSpec> ResolveSampler(const Model& model,
                                           const SamplerSpec& spec);

// How far each chain of a fit runs: warmup + draws * thin sweeps. A plan may
// grow: `draws` at any time, the others only while no chain has passed warmup.
struct Plan {
  int64_t warmup = 0;
  int64_t thin = 1;
  int64_t draws = 0;

  int64_t sweeps() const { return warmup + draws * thin; }
};

}  // namespace retrodp

#endif  // RETRODP_CORE_CHAIN_SPEC_H_
