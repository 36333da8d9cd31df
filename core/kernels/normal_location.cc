// y ~ N(mu, variance), with mu ~ N(mean, sd^2). All clusters share the
// variance, the paper's lambda, so the likelihood is bounded (section 3.5). It
// is fixed if given alone, and otherwise learned under InvGamma(shape, scale).

#include <algorithm>
#include <cmath>
#include <memory>

#include "core/kernels/location_scale.h"

namespace retrodp {
namespace {

// Its atoms cache the shared variance as their sigma2, and store mu alone.
class NormalLocation final : public LocationScaleKernel {
 public:
  NormalLocation(const Variable& y, std::vector<Hyperparameter> keys,
                 double variance_shape, double variance_scale)
      : LocationScaleKernel(MeanOnly(Shape(y, std::move(keys)))),
        variance_shape_(variance_shape),
        variance_scale_(variance_scale) {}

  bool Prepare(Hyper hyper, double* atom) const override {
    atom[kSigma2] = hyper[kVariance];
    return LocationScaleKernel::Prepare(hyper, atom);
  }

  void DrawBase(Hyper hyper, Random& random, double* atom) const override {
    Set(BaseMean(hyper).Draw(random), hyper[kVariance], atom);
  }

  double LogBase(Hyper hyper, const double* atom) const override {
    return BaseMean(hyper).LogDensity(atom[kMu]);
  }

  void LogBound(Hyper hyper, const Rows& rows, double* out) const override {
    std::fill_n(out, rows.count, LogNormalDensity(0, 0, hyper[kVariance]));
  }

  void Propose(Hyper hyper, const double* statistics, const double* centre,
               Random& random, double* atom) const override {
    Set(Posterior(hyper, statistics, centre).Draw(random), hyper[kVariance],
        atom);
  }

  double LogProposal(Hyper hyper, const double* statistics,
                     const double* centre, const double* atom) const override {
    return Posterior(hyper, statistics, centre).LogDensity(atom[kMu]);
  }

  void UpdateShared(const double* statistics, Random& random,
                    absl::Span<double> hyper) const override {
    hyper[kVariance] =
        DrawInverseGamma(variance_shape_ + statistics[kCount] / 2,
                         variance_scale_ + statistics[kSquares] / 2, random);
  }

 private:
  static constexpr size_t kVariance = 2;

  static KernelShape MeanOnly(KernelShape shape) {
    shape.parameters = shape.dimension = 1;
    shape.bounded = true;
    return shape;
  }

  static NormalLaw Posterior(Hyper hyper, const double* statistics,
                             const double* centre) {
    return BaseMean(hyper).Given(statistics, centre[kMu], hyper[kVariance]);
  }

  double variance_shape_;
  double variance_scale_;
};

}  // namespace

KernelOr MakeNormalLocation(const KernelRequest& request) {
  const auto variables = RealVariables(request);
  if (!variables.ok()) return variables.status();
  const Variable& y = variables->front();
  PriorReader& prior = request.prior;
  std::vector<Hyperparameter> keys = ReadLocationPrior(request, y);

  const bool given = prior.Given("variance") != nullptr;
  const bool shape_given = prior.Given("shape") != nullptr;
  const bool scale_given = prior.Given("scale") != nullptr;
  // A variance given beside its prior is where chains start.
  Hyperparameter variance =
      PositiveKey("variance", given ? prior.Positive("variance", 1) : 1, y, 2);
  variance.in_likelihood = true;
  variance.shared = !given || shape_given || scale_given;
  std::vector<Hyperparameter> law;
  if (variance.shared) ReadVariancePrior(request, y, law);
  law.resize(2);
  if (!given) variance.value = law[1].value / law[0].value;
  keys.push_back(variance);
  return std::make_unique<NormalLocation>(y, std::move(keys), law[0].value,
                                          law[1].value);
}

}  // namespace retrodp
