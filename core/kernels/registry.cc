#include "core/kernels/registry.h"

#include <string>

#include "absl/strings/str_cat.h"

namespace retrodp {

// Each is defined in the file of its name.
KernelOr MakeNormal(const KernelRequest& request);
KernelOr MakeNormalConjugate(const KernelRequest& request);
KernelOr MakeNormalLocation(const KernelRequest& request);
KernelOr MakeStudentT(const KernelRequest& request);
KernelOr MakePointMass(const KernelRequest& request);
KernelOr MakeMvNormal(const KernelRequest& request);
KernelOr MakeMvNormalDiagonal(const KernelRequest& request);
KernelOr MakePoisson(const KernelRequest& request);
KernelOr MakeBernoulli(const KernelRequest& request);
KernelOr MakeCategorical(const KernelRequest& request);
KernelOr MakeRegression(const KernelRequest& request);

absl::StatusOr<KernelEntry> FindKernel(std::string_view name) {
  using enum KernelEntry::Columns;
  static constexpr KernelEntry kKernels[] = {
      {"normal", MakeNormal, kOne},
      {"normal-conjugate", MakeNormalConjugate, kOne},
      {"normal-location", MakeNormalLocation, kOne},
      {"student-t", MakeStudentT, kOne},
      {"point-mass", MakePointMass, kOne},
      {"mvnormal", MakeMvNormal, kAny},
      {"mvnormal-diagonal", MakeMvNormalDiagonal, kAny},
      {"poisson", MakePoisson, kAny},
      {"bernoulli", MakeBernoulli, kAny},
      {"categorical", MakeCategorical, kAny},
      {"regression", MakeRegression, kWithResponse},
  };
  std::string names;
  for (const KernelEntry& entry : kKernels) {
    if (entry.name == name) return entry;
    absl::StrAppend(&names, names.empty() ? "" : ", ", std::string(entry.name));
  }
  return absl::InvalidArgumentError(
      absl::StrCat("kernel: unknown kernel \"", std::string(name),
                   "\"; the kernels are ", names));
}

}  // namespace retrodp
