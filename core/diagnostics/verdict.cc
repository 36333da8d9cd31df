#include "core/diagnostics/verdict.h"

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"

namespace retrodp {

Weakest FindWeakest(absl::Span<const TraceSummary> summaries) {
  Weakest weakest;
  for (size_t v = 0; v < summaries.size(); ++v) {
    if (summaries[v].rhat > weakest.rhat) {
      weakest.rhat = summaries[v].rhat;
      weakest.rhat_variable = v;
    }
    const double ess = std::fmin(summaries[v].ess_bulk, summaries[v].ess_tail);
    if (ess < weakest.ess) {
      weakest.ess = ess;
      weakest.ess_variable = v;
    }
  }
  return weakest;
}

double WantedEss(size_t chains, int64_t target_ess) {
  return std::fmax(static_cast<double>(target_ess),
                   kEssPerChain * static_cast<double>(chains));
}

Verdict JudgeConvergence(absl::Span<const std::string> names,
                         absl::Span<const TraceSummary> summaries,
                         size_t chains, int64_t draws, int64_t target_ess) {
  Verdict verdict;
  const Weakest weakest = FindWeakest(summaries);
  const double wanted = WantedEss(chains, target_ess);
  if (weakest.rhat >= kMaxRhat) {
    verdict.warnings.push_back(absl::StrFormat(
        "The chains have not converged: they disagree about %s (R-hat is %.3f, "
        "and should be below %g). Extend the fit, or use a longer warm-up.",
        names[weakest.rhat_variable], weakest.rhat, kMaxRhat));
  }
  if (weakest.ess < wanted) {
    verdict.warnings.push_back(absl::StrFormat(
        "The chains may not have converged: the effective sample size (ESS) of "
        "%s is %.0f, and should be at least %.0f. Extend the fit.",
        names[weakest.ess_variable], std::floor(weakest.ess), wanted));
  } else if (std::isinf(weakest.ess) && draws < kEssPerChain) {
    verdict.warnings.push_back(
        "There are too few draws to tell whether the chains have converged. "
        "Extend the fit.");
  }
  verdict.converged = verdict.warnings.empty();
  for (size_t v = 0; v < summaries.size(); ++v) {
    if (summaries[v].not_finite == 0) continue;
    verdict.warnings.push_back(
        NotFiniteWarning(names[v], summaries[v].not_finite));
  }
  return verdict;
}

std::string NotFiniteWarning(const std::string& name, size_t draws) {
  return absl::StrCat(
      name, " has no summary, since it is not a finite number in ", draws,
      draws == 1 ? " draw" : " draws",
      ". Either it does not exist there or, for max-weight and predominant, "
      "the limit on sticks was reached before the largest weight was certain.");
}

}  // namespace retrodp
