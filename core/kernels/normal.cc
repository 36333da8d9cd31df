// The paper's model (section 4): y ~ N(mu, sigma2), with mu ~ N(mean, sd^2) and
// sigma2 ~ InvGamma(shape, scale) independent, so not conjugate.

#include <algorithm>
#include <memory>

#include "core/kernels/location_scale.h"

namespace retrodp {
namespace {

class Normal final : public LocationScaleKernel {
 public:
  Normal(const Variable& y, std::vector<Hyperparameter> keys)
      : LocationScaleKernel(Shape(y, std::move(keys))) {}

  // The paper's Gibbs steps: sigma2 given mu, then mu given sigma2.
  void UpdateAtom(Hyper hyper, const double* statistics, const double* centre,
                  Random& random, double* atom) const override {
    const double sigma2 =
        DrawInverseGamma(hyper[kShape] + statistics[kCount] / 2,
                         hyper[kScale] + statistics[kSquares] / 2, random);
    DrawMean(hyper, statistics, centre, sigma2, random, atom);
  }

  // sigma2 as if mu's prior were flat, then mu exactly.
  void Propose(Hyper hyper, const double* statistics, const double* centre,
               Random& random, double* atom) const override {
    const double sigma2 =
        DrawInverseGamma(ProposedShape(hyper, statistics),
                         hyper[kScale] + Scatter(statistics) / 2, random);
    DrawMean(hyper, statistics, centre, sigma2, random, atom);
  }

  double LogProposal(Hyper hyper, const double* statistics,
                     const double* centre, const double* atom) const override {
    return LogInverseGammaDensity(atom[kSigma2], atom[kLogSigma2],
                                  ProposedShape(hyper, statistics),
                                  hyper[kScale] + Scatter(statistics) / 2) +
           BaseMean(hyper)
               .Given(statistics, centre[kMu], atom[kSigma2])
               .LogDensity(atom[kMu]);
  }

 private:
  static double ProposedShape(Hyper hyper, const double* statistics) {
    return hyper[kShape] + std::max(statistics[kCount] - 1, 0.0) / 2;
  }

  static void DrawMean(Hyper hyper, const double* statistics,
                       const double* centre, double sigma2, Random& random,
                       double* atom) {
    Set(BaseMean(hyper).Given(statistics, centre[kMu], sigma2).Draw(random),
        sigma2, atom);
  }
};

}  // namespace

KernelOr MakeNormal(const KernelRequest& request) {
  const auto variables = RealVariables(request);
  if (!variables.ok()) return variables.status();
  const Variable& y = variables->front();
  std::vector<Hyperparameter> keys = ReadLocationPrior(request, y);
  ReadVariancePrior(request, y, keys);
  return std::make_unique<Normal>(y, std::move(keys));
}

}  // namespace retrodp
