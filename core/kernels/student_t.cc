// y = mu + sqrt(sigma2) t, where t is Student's with fixed `dof`, under the
// normal kernel's base measure. It has no sufficient statistics, so its atoms
// move by Metropolis-Hastings (section 3.1).

#include <cmath>
#include <memory>
#include <numbers>

#include "core/kernels/location_scale.h"
#include "core/simd/univariate.h"

namespace retrodp {
namespace {

class StudentT final : public LocationScaleKernel {
 public:
  StudentT(const Variable& y, std::vector<Hyperparameter> keys, double dof)
      : LocationScaleKernel(WithoutStatistics(Shape(y, std::move(keys)))),
        dof_(dof),
        log_constant_(LogGamma((dof + 1) / 2) - LogGamma(dof / 2) -
                      std::log(dof * std::numbers::pi) / 2) {}

  void LogDensity(const double* atom, const Rows& rows,
                  double* out) const override {
    simd::Evaluate({.centre = atom[kMu],
                    .curvature = atom[kPrecision] / dof_,
                    .offset = 1},
                   rows.values, rows.count, out);
    simd::AffineLog(log_constant_ - atom[kLogSigma2] / 2, -(dof_ + 1) / 2,
                    rows.count, out);
  }

  Law Marginal(const double* atom, size_t variable,
               const double* given) const override {
    Law law = LocationScaleKernel::Marginal(atom, variable, given);
    law.family = Law::Family::kStudent;
    law.dof = dof_;
    return law;
  }

 private:
  static KernelShape WithoutStatistics(KernelShape shape) {
    shape.statistics = 0;
    shape.cost = 4;
    return shape;
  }

  double dof_;
  double log_constant_;
};

}  // namespace

KernelOr MakeStudentT(const KernelRequest& request) {
  const auto variables = RealVariables(request);
  if (!variables.ok()) return variables.status();
  const Variable& y = variables->front();
  std::vector<Hyperparameter> keys = ReadLocationPrior(request, y);
  ReadVariancePrior(request, y, keys);
  const double dof = request.prior.Positive("dof", 4);
  if (dof < 0.01 || dof > 1e6) {
    request.prior.Refuse("dof", "must be between 0.01 and 1,000,000");
  }
  return std::make_unique<StudentT>(y, std::move(keys), dof);
}

}  // namespace retrodp
