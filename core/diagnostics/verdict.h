#ifndef RETRODP_CORE_DIAGNOSTICS_VERDICT_H_
#define RETRODP_CORE_DIAGNOSTICS_VERDICT_H_

#include <cmath>
#include <cstddef>
#include <cstdint>
#include <string>
#include <vector>

#include "absl/types/span.h"
#include "core/diagnostics/summary.h"

namespace retrodp {

// Converged chains have R-hat below this, and so many effective draws each.
inline constexpr double kMaxRhat = 1.01;
inline constexpr double kEssPerChain = 100;

// The worst of some variables' defined figures, and which variable has it.
struct Weakest {
  double rhat = 0;
  size_t rhat_variable = 0;
  double ess = INFINITY;  // Bulk or tail.
  size_t ess_variable = 0;
};

Weakest FindWeakest(absl::Span<const TraceSummary> summaries);

struct Verdict {
  bool converged = false;
  // In plain words: what speaks against convergence, and which variables have
  // values that are not finite.
  std::vector<std::string> warnings;
};

// The effective draws that a fit needs: its target, or kEssPerChain if more.
double WantedEss(size_t chains, int64_t target_ess);

// Judges `chains` chains of `draws` draws each. Undefined figures are ignored.
Verdict JudgeConvergence(absl::Span<const std::string> names,
                         absl::Span<const TraceSummary> summaries,
                         size_t chains, int64_t draws, int64_t target_ess = 0);

// Says why a variable has no summary, when some draws of it are not finite.
std::string NotFiniteWarning(const std::string& name, size_t draws);

}  // namespace retrodp

#endif  // RETRODP_CORE_DIAGNOSTICS_VERDICT_H_
