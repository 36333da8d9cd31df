#include "core/simd/targets.h"

#include <cstdint>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "hwy/targets.h"

namespace retrodp::simd {
namespace {

// Highway's targets are bits, and a lower one is better.
int64_t BestTarget(int64_t targets) { return targets & -targets; }

int64_t ProcessorTargets() {
  // Read once: after UseTarget, Highway reports only what is left enabled.
  static const int64_t targets = hwy::SupportedTargets() & HWY_TARGETS;
  return targets;
}

std::string NameOfTarget(int64_t target) {
  if (target == HWY_AVX3) return "avx512";
  return target == HWY_AVX2 ? "avx2" : "portable";
}

int64_t disabled_targets = 0;

}  // namespace

std::vector<std::string> AvailableTargets() {
  std::vector<std::string> names;
  for (int64_t left = ProcessorTargets(); left != 0; left &= left - 1) {
    names.push_back(NameOfTarget(BestTarget(left)));
  }
  return names;
}

std::string CurrentTarget() {
  return NameOfTarget(BestTarget(ProcessorTargets() & ~disabled_targets));
}

absl::Status UseTarget(std::string_view name) {
  for (int64_t left = ProcessorTargets(); left != 0; left &= left - 1) {
    if (name != "auto" && name != NameOfTarget(BestTarget(left))) continue;
    disabled_targets = BestTarget(left) - 1;
    hwy::DisableTargets(disabled_targets);
    return absl::OkStatus();
  }
  return absl::InvalidArgumentError(absl::StrCat(
      "simd: \"", std::string(name), "\" is not available; this processor has ",
      absl::StrJoin(AvailableTargets(), ", ")));
}

}  // namespace retrodp::simd
