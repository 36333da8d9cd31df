#ifndef RETRODP_CORE_SIMD_TARGETS_H_
#define RETRODP_CORE_SIMD_TARGETS_H_

#include <string>
#include <string_view>
#include <vector>

#include "absl/status/status.h"

// The instruction set that vector loops use, chosen when the program runs.
// avx512 and avx2 give the same draws. `portable` has no fused multiply-add, so
// it rounds differently: its chains are as exact, but not the same.
namespace retrodp::simd {

// Those that this processor has, best first.
std::vector<std::string> AvailableTargets();
std::string CurrentTarget();
// Call it while no chain runs. "auto" is the best one.
absl::Status UseTarget(std::string_view name);

}  // namespace retrodp::simd

#endif  // RETRODP_CORE_SIMD_TARGETS_H_
