#ifndef RETRODP_CORE_INFERENCE_CLUSTERING_H_
#define RETRODP_CORE_INFERENCE_CLUSTERING_H_

#include <cstddef>
#include <cstdint>
#include <optional>
#include <vector>

#include "absl/status/statusor.h"
#include "core/inference/candidate.h"
#include "core/inference/partitions.h"
#include "core/inference/posterior.h"

namespace retrodp {

struct ClusteringOptions {
  Loss loss = Loss::kVariationOfInformation;
  // Positive. By default twice the most in any draw, and at least 16.
  std::optional<size_t> max_clusters;
};

// A point estimate of the partition. Clusters count from 0, largest first.
struct Clustering {
  Partitions partitions;
  std::vector<Label> labels;  // For each modelled row.
  std::vector<uint32_t> sizes;
  double expected_loss = 0;
  // For each block, the cluster that has most of its rows. A row belongs to a
  // cluster in the draws where its block is matched with it.
  std::vector<Label> matches;
  // Draw by draw, for each cluster, the block that has most of its rows.
  std::vector<uint32_t> representatives;

  // The posterior probability that a row belongs to its own cluster.
  double Probability(size_t row) const;
  // The same for every cluster.
  std::vector<double> Memberships(size_t row) const;
};

// The same draws give the same clustering.
absl::StatusOr<Clustering> EstimateClustering(Posterior& posterior,
                                              const ClusteringOptions& options);

struct ClusterProfile {
  // The posterior mean of the weight of the atoms matched with the cluster.
  double weight = 0;
  // Of each reported parameter of its representatives.
  std::vector<double> means;
  std::vector<double> sds;
};

absl::StatusOr<std::vector<ClusterProfile>> ProfileClusters(
    Posterior& posterior, const Clustering& clustering);

}  // namespace retrodp

#endif  // RETRODP_CORE_INFERENCE_CLUSTERING_H_
