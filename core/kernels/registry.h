#ifndef RETRODP_CORE_KERNELS_REGISTRY_H_
#define RETRODP_CORE_KERNELS_REGISTRY_H_

#include <string_view>

#include "absl/status/statusor.h"
#include "core/kernels/factory.h"

namespace retrodp {

struct KernelEntry {
  enum class Columns : uint8_t { kOne, kAny, kWithResponse };
  std::string_view name;
  KernelOr (*make)(const KernelRequest& request);
  Columns columns;
};

// INVALID_ARGUMENT lists the kernels that there are.
absl::StatusOr<KernelEntry> FindKernel(std::string_view name);

}  // namespace retrodp

#endif  // RETRODP_CORE_KERNELS_REGISTRY_H_
