// y ~ N(mu, sigma2), with mu ~ N(mean, sigma2 / kappa) and
// sigma2 ~ InvGamma(shape, scale).

#include <array>
#include <cmath>
#include <memory>

#include "core/kernels/location_scale.h"

namespace retrodp {
namespace {

class NormalConjugate final : public LocationScaleKernel {
 public:
  NormalConjugate(const Variable& y, std::vector<Hyperparameter> keys)
      : LocationScaleKernel(Shape(y, std::move(keys))) {}

  void DrawBase(Hyper hyper, Random& random, double* atom) const override {
    const double sigma2 =
        DrawInverseGamma(hyper[kShape], hyper[kScale], random);
    Set(NormalLaw{hyper[kMean], sigma2 / hyper[kKappa]}.Draw(random), sigma2,
        atom);
  }

  double LogBase(Hyper hyper, const double* atom) const override {
    return LogNormalDensity(atom[kMu], hyper[kMean],
                            atom[kSigma2] / hyper[kKappa]) +
           LogInverseGammaDensity(atom[kSigma2], atom[kLogSigma2],
                                  hyper[kShape], hyper[kScale]);
  }

  void Propose(Hyper hyper, const double* statistics, const double* centre,
               Random& random, double* atom) const override {
    DrawBase(Posterior(hyper, statistics, centre), random, atom);
  }

  double LogProposal(Hyper hyper, const double* statistics,
                     const double* centre, const double* atom) const override {
    return LogBase(Posterior(hyper, statistics, centre), atom);
  }

 private:
  static constexpr size_t kKappa = kSpread;

  // The posterior is the base measure with other keys.
  static std::array<double, 4> Posterior(Hyper hyper, const double* statistics,
                                         const double* centre) {
    const double count = statistics[kCount];
    const double kappa = hyper[kKappa] + count;
    const double gap =
        count > 0 ? centre[kMu] + statistics[kSum] / count - hyper[kMean] : 0;
    const double pull = count / kappa * gap;
    return {
        hyper[kMean] + pull, kappa, hyper[kShape] + count / 2,
        hyper[kScale] + (Scatter(statistics) + hyper[kKappa] * pull * gap) / 2};
  }
};

}  // namespace

KernelOr MakeNormalConjugate(const KernelRequest& request) {
  const auto variables = RealVariables(request);
  if (!variables.ok()) return variables.status();
  const Variable& y = variables->front();
  const double midrange = request.summaries[0].midrange();
  // At sigma2's prior mean, this kappa spreads mu as the paper's prior does.
  std::vector<Hyperparameter> keys = {
      LocationKey("mean", request.prior.Real("mean", midrange), y),
      PositiveKey("kappa", request.prior.Positive("kappa", 0.02), y, 0)};
  ReadVariancePrior(request, y, keys);
  return std::make_unique<NormalConjugate>(y, std::move(keys));
}

}  // namespace retrodp
