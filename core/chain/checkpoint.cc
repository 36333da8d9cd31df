#include "core/chain/checkpoint.h"

#include <zlib.h>

#include <algorithm>
#include <cmath>
#include <cstring>

#include "absl/strings/str_cat.h"
#include "core/data/bytes.h"
#include "core/model/measure.h"

namespace retrodp {
namespace {

// A checkpoint is the CRC-32 of the rest in four bytes, the format's version,
// and the fields in EncodeCheckpoint's order.
constexpr uint64_t kCheckpointFormat = 1;
constexpr size_t kChecksumBytes = 4;
constexpr uint64_t kMaxCounter = uint64_t{1} << 62;
constexpr uint64_t kMaxSweeps = uint64_t{1} << 52;

uint32_t Checksum(std::string_view bytes) {
  return crc32_z(0, reinterpret_cast<const Bytef*>(bytes.data()), bytes.size());
}

bool ReadProgress(ByteReader& reader, Chain& chain) {
  chain.sweeps = static_cast<int64_t>(reader.Varint(kMaxSweeps));
  chain.draws = static_cast<int64_t>(reader.Varint(chain.sweeps));
  bool sound = true;
  for (double& sum : chain.tuning.sums()) {
    sum = reader.Double();
    sound = sound && (sum == 0 || (sum > 1e-60 && sum < 1e30));
  }
  const size_t moves = reader.Varint(kMoves);
  for (size_t m = 0; m < moves; ++m) {
    MoveTally& tally = chain.tallies[m];
    tally.attempts = static_cast<int64_t>(reader.Varint(kMaxCounter));
    tally.accepted = static_cast<int64_t>(reader.Varint(tally.attempts));
  }
  chain.pilot.spacing = static_cast<int64_t>(reader.Varint(kMaxCounter));
  const size_t values = reader.Varint(kMaxPilotValues);
  reader.Doubles(values, chain.pilot.clusters);
  reader.Doubles(values, chain.pilot.deviance);
  chain.state.splitting = reader.Varint(1) == 1;
  return sound;
}

bool ReadHyperparameters(const Model& model, ByteReader& reader, State& state) {
  state.alpha = reader.Double();
  bool sound = state.alpha > 0 && std::isfinite(state.alpha);
  for (size_t h = 0; h < state.hyper.size(); ++h) {
    const double value = state.hyper[h] = reader.Double();
    sound = sound && std::isfinite(value) &&
            (value > 0 || !model.kernel().shape().hyperparameters[h].positive);
  }
  return sound;
}

// The allocations come first, since they say which atoms are stored.
bool ReadAllocations(std::string_view bytes, State& state) {
  const absl::StatusOr<std::vector<Label>> labels = DecodeAllocations(bytes);
  if (!labels.ok() || labels->size() != state.rows()) return false;
  const size_t size = *std::max_element(labels->begin(), labels->end()) + 1;
  if (size > kMaxSticks ||
      size * state.atom_size * sizeof(double) > kMaxAtomBytes) {
    return false;
  }
  std::copy(labels->begin(), labels->end(), state.allocations.begin());
  state.Resize(size);
  state.Recount();
  return true;
}

bool ReadAtoms(const Kernel& kernel, ByteReader& reader, State& state) {
  for (size_t j = 0; j < state.size(); ++j) {
    if (state.counts[j] == 0) continue;
    for (size_t p = 0; p < kernel.shape().parameters; ++p)
      state.atom(j)[p] = reader.Double();
    if (!reader.ok() || !kernel.Prepare(state.hyper, state.atom(j)))
      return false;
  }
  return true;
}

}  // namespace

std::string EncodeCheckpoint(const Model& model, const Chain& chain) {
  std::string bytes(kChecksumBytes, 0);
  AppendVarint(kCheckpointFormat, bytes);
  AppendVarint(chain.sweeps, bytes);
  AppendVarint(chain.draws, bytes);
  AppendDoubles(chain.tuning.sums(), bytes);
  AppendVarint(kMoves, bytes);
  for (const MoveTally& tally : chain.tallies) {
    AppendVarint(tally.attempts, bytes);
    AppendVarint(tally.accepted, bytes);
  }
  AppendVarint(chain.pilot.spacing, bytes);
  AppendVarint(chain.pilot.clusters.size(), bytes);
  AppendDoubles(chain.pilot.clusters, bytes);
  AppendDoubles(chain.pilot.deviance, bytes);

  const State& state = chain.state;
  AppendVarint(state.splitting ? 1 : 0, bytes);
  AppendDoubles({state.alpha}, bytes);
  AppendDoubles(state.hyper, bytes);
  const std::string allocations =
      EncodeAllocations({state.allocations.data(), state.rows()});
  AppendVarint(allocations.size(), bytes);
  bytes += allocations;
  for (size_t j = 0; j < state.size(); ++j) {
    if (state.counts[j] == 0) continue;
    AppendDoubles({state.atom(j), model.kernel().shape().parameters}, bytes);
  }
  const uint32_t checksum =
      Checksum(std::string_view(bytes).substr(kChecksumBytes));
  std::memcpy(bytes.data(), &checksum, kChecksumBytes);
  return bytes;
}

absl::Status DecodeCheckpoint(const Model& model, std::string_view bytes,
                              Chain& chain) {
  ByteReader reader(bytes);
  const std::string_view stored = reader.Bytes(kChecksumBytes);
  const uint32_t checksum = Checksum(bytes);
  if (!reader.ok() ||
      std::memcmp(stored.data(), &checksum, kChecksumBytes) != 0) {
    return absl::DataLossError(
        "a chain's checkpoint is damaged: its checksum is wrong");
  }
  const uint64_t format = reader.Varint(kMaxCounter);
  if (format > kCheckpointFormat) {
    return absl::FailedPreconditionError(absl::StrCat(
        "a chain's checkpoint has format ", format,
        ", from a newer retrodp; this one reads up to ", kCheckpointFormat));
  }
  if (format == kCheckpointFormat && ReadProgress(reader, chain) &&
      ReadHyperparameters(model, reader, chain.state) &&
      ReadAllocations(reader.Bytes(reader.Varint(kMaxCounter)), chain.state) &&
      ReadAtoms(model.kernel(), reader, chain.state) && bytes.empty()) {
    return absl::OkStatus();
  }
  return absl::DataLossError(
      "a chain's checkpoint is damaged, or belongs to another fit");
}

}  // namespace retrodp
