#include "core/model/measure.h"

#include <algorithm>
#include <cstddef>

#include "core/data/bytes.h"

namespace retrodp {
namespace {

// A record's first byte. A new layout takes a new number.
enum MeasureFormat : uint8_t { kUnlabelled = 1, kLabelled = 2 };

// Allocations are a byte that gives the width, 1 to 3, then little-endian
// labels of that many bytes.
constexpr size_t kWidestLabel = 3;

}  // namespace

void AppendMeasure(const Measure& measure, std::string& bytes) {
  AppendVarint(measure.labelled ? kLabelled : kUnlabelled, bytes);
  AppendVarint(measure.weights.size(), bytes);
  for (const uint32_t count : measure.counts) AppendVarint(count, bytes);
  AppendDoubles({measure.alpha, measure.remainder}, bytes);
  AppendDoubles(measure.hyper, bytes);
  AppendDoubles(measure.weights, bytes);
  AppendDoubles(measure.parameters, bytes);
}

absl::Status ReadMeasure(const Model& model, std::string_view& bytes,
                         Measure& measure) {
  const KernelShape& shape = model.kernel().shape();
  ByteReader reader(bytes);
  const uint64_t format = reader.Varint(kLabelled);
  measure.labelled = format == kLabelled;
  measure.counts.resize(reader.Varint(bytes.size() / sizeof(double)));
  size_t occupied = 0;
  for (uint32_t& count : measure.counts) {
    count = static_cast<uint32_t>(reader.Varint(UINT32_MAX));
    occupied += count > 0 ? 1 : 0;
  }
  measure.alpha = reader.Double();
  measure.remainder = reader.Double();
  reader.Doubles(shape.hyperparameters.size(), measure.hyper);
  reader.Doubles(measure.counts.size(), measure.weights);
  reader.Doubles(occupied * shape.parameters, measure.parameters);
  if (!reader.ok() || format == 0) {
    return absl::DataLossError("a stored random measure is damaged");
  }
  return absl::OkStatus();
}

std::string EncodeAllocations(absl::Span<const Label> allocations) {
  Label bits = 0;
  for (const Label label : allocations) bits |= label;
  size_t width = 1;
  while (width < kWidestLabel && bits >> (8 * width) != 0) ++width;
  std::string bytes(1 + width * allocations.size(), static_cast<char>(width));
  for (size_t b = 0; b < width; ++b) {
    char* out = bytes.data() + 1 + b;
    for (size_t i = 0; i < allocations.size(); ++i) {
      out[i * width] = static_cast<char>(allocations[i] >> (8 * b));
    }
  }
  return bytes;
}

absl::StatusOr<std::vector<Label>> DecodeAllocations(std::string_view bytes) {
  const size_t width = bytes.empty() ? 0 : static_cast<uint8_t>(bytes[0]);
  if (width == 0 || width > kWidestLabel || (bytes.size() - 1) % width != 0) {
    return absl::DataLossError("stored allocations are damaged");
  }
  std::vector<Label> allocations((bytes.size() - 1) / width);
  for (size_t b = 0; b < width; ++b) {
    for (size_t i = 0; i < allocations.size(); ++i) {
      allocations[i] |= static_cast<uint8_t>(bytes[1 + b + i * width])
                        << (8 * b);
    }
  }
  return allocations;
}

}  // namespace retrodp
