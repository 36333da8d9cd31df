#include "server/answers/clusterings.h"

#include <utility>

#include "core/data/status_macros.h"

namespace retrodp {

absl::StatusOr<std::shared_ptr<const Clustering>> Clusterings::Get(
    StoredPosterior& fit, const ClusteringOptions& options) {
  constexpr int64_t kEntryBytes = 1 << 10;
  const KeptDraws& kept = fit.posterior().kept();
  const Key key = {fit.reader().fit().id(), kept.counts, kept.allocated.size(),
                   options.loss, options.max_clusters};
  if (auto known = cache_.Find(key)) return known;
  RETRODP_ASSIGN_OR_RETURN(Clustering found,
                           EstimateClustering(fit.posterior(), options));
  auto shared = std::make_shared<const Clustering>(std::move(found));
  cache_.Put(key, shared, kEntryBytes + static_cast<int64_t>(shared->bytes()));
  return shared;
}

}  // namespace retrodp
