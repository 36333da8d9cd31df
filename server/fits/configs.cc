#include "server/fits/configs.h"

#include <optional>
#include <utility>

#include "absl/cleanup/cleanup.h"
#include "core/data/status_macros.h"
#include "server/fits/convert.h"
#include "server/fits/formats.h"

namespace retrodp {
namespace {

absl::StatusOr<SharedConfig> LoadConfig(const FitReader& reader) {
  const v1::Fit& fit = reader.fit();
  ChainConfig config = {.sampler = FromProto(fit.sampler()),
                        .functionals = FromProto(fit.functionals()),
                        .seed = fit.run().seed()};
  RETRODP_ASSIGN_OR_RETURN(const std::optional<Blob> labels,
                           reader.ReadBlob(BlobKind::kStartLabels));
  if (labels) {
    config.sampler.start_labels = DecodeNumbers<int32_t>(labels->bytes);
  }
  RETRODP_ASSIGN_OR_RETURN(const Table table, reader.ReadTable());
  RETRODP_ASSIGN_OR_RETURN(config.model,
                           Model::Create(table, FromProto(fit.model())));
  return std::make_shared<const ChainConfig>(std::move(config));
}

}  // namespace

int64_t ConfigBytes(const ChainConfig& config) {
  constexpr size_t kFixed = 16 << 10;
  const Observations& data = config.model->observations();
  return static_cast<int64_t>(
      kFixed + data.matrix.rows() * data.matrix.features() * sizeof(double) +
      (data.source_rows.size() + config.sampler.start_labels.size()) *
          sizeof(int32_t));
}

absl::StatusOr<SharedConfig> Configs::Get(const FitReader& fit) {
  const FitKey key = fit.key();
  {
    const auto idle = [&] { return !loading_.contains(key); };
    const absl::MutexLock lock(&mutex_, absl::Condition(&idle));
    if (SharedConfig config = cache_.Find(key)) return config;
    loading_.insert(key);
  }
  const absl::Cleanup loaded = [&] {
    const absl::MutexLock lock(&mutex_);
    loading_.erase(key);
  };
  RETRODP_ASSIGN_OR_RETURN(SharedConfig config, LoadConfig(fit));
  metrics_.RecordModelLoad();
  Put(key, config);
  return config;
}

void Configs::Put(FitKey fit, const SharedConfig& config) {
  cache_.Put(fit, config, ConfigBytes(*config));
}

}  // namespace retrodp
