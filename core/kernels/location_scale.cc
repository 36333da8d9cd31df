#include "core/kernels/location_scale.h"

#include <algorithm>

#include "core/simd/univariate.h"

namespace retrodp {

double LogInverseGammaDensity(double x, double log_x, double shape,
                              double scale) {
  // A move asks for the same base measure several times running.
  thread_local struct {
    double shape = 1;
    double scale = 1;
    double log_constant = 0;
  } last;
  if (shape != last.shape || scale != last.scale) {
    last = {shape, scale, shape * std::log(scale) - LogGamma(shape)};
  }
  return last.log_constant - (shape + 1) * log_x - scale / x;
}

double DrawInverseGamma(double shape, double scale, Random& random) {
  return std::clamp(scale / random.Gamma(shape), 1e-200, 1e200);
}

Hyperparameter LocationKey(const char* name, double value, const Variable& y) {
  return {.name = name,
          .value = (value - y.shift) / y.scale,
          .positive = false,
          .shift = y.shift,
          .scale = y.scale};
}

Hyperparameter PositiveKey(const char* name, double value, const Variable& y,
                           int power) {
  const double unit = std::pow(y.scale, power);
  return {.name = name, .value = value / unit, .scale = unit};
}

std::vector<Hyperparameter> ReadLocationPrior(const KernelRequest& request,
                                              const Variable& y) {
  const ColumnSummary& data = request.summaries[0];
  return {LocationKey("mean", request.prior.Real("mean", data.midrange()), y),
          PositiveKey("sd", request.prior.Positive("sd", data.range()), y, 1)};
}

void ReadVariancePrior(const KernelRequest& request, const Variable& y,
                       std::vector<Hyperparameter>& keys) {
  const double range = request.summaries[0].range();
  keys.push_back(
      PositiveKey("shape", request.prior.Positive("shape", 2), y, 0));
  keys.push_back(PositiveKey(
      "scale", request.prior.Positive("scale", 0.02 * range * range), y, 2));
}

NormalLaw NormalLaw::Given(const double* statistics, double centre,
                           double row_variance) const {
  const double posterior = 1 / (1 / variance + statistics[0] / row_variance);
  const double pull = (mean - centre) / variance + statistics[1] / row_variance;
  return {centre + posterior * pull, posterior};
}

KernelShape LocationScaleKernel::Shape(const Variable& y,
                                       std::vector<Hyperparameter> keys) {
  return {.variables = {y},
          .parameters = 2,
          .dimension = 2,
          .atom_size = kAtomSize,
          .reported = {"mu", "sigma2"},
          .statistics = kStatistics,
          .hyperparameters = std::move(keys)};
}

void LocationScaleKernel::Set(double mu, double sigma2, double* atom) {
  atom[kMu] = mu;
  atom[kSigma2] = sigma2;
  atom[kLogSigma2] = std::log(sigma2);
  atom[kPrecision] = 1 / sigma2;
}

double LocationScaleKernel::Scatter(const double* statistics) {
  if (statistics[kCount] <= 0) return 0;
  return std::max(0.0, statistics[kSquares] - statistics[kSum] *
                                                  statistics[kSum] /
                                                  statistics[kCount]);
}

bool LocationScaleKernel::Prepare(Hyper /*hyper*/, double* atom) const {
  if (!std::isfinite(atom[kMu]) || !std::isnormal(atom[kSigma2]) ||
      atom[kSigma2] < 0) {
    return false;
  }
  Set(atom[kMu], atom[kSigma2], atom);
  return true;
}

void LocationScaleKernel::DrawBase(Hyper hyper, Random& random,
                                   double* atom) const {
  const double mu = hyper[kMean] + hyper[kSpread] * random.Normal();
  Set(mu, DrawInverseGamma(hyper[kShape], hyper[kScale], random), atom);
}

double LocationScaleKernel::LogBase(Hyper hyper, const double* atom) const {
  return BaseMean(hyper).LogDensity(atom[kMu]) +
         LogInverseGammaDensity(atom[kSigma2], atom[kLogSigma2], hyper[kShape],
                                hyper[kScale]);
}

void LocationScaleKernel::LogDensity(const double* atom, const Rows& rows,
                                     double* out) const {
  simd::Evaluate({.centre = atom[kMu],
                  .curvature = -0.5 * atom[kPrecision],
                  .offset = -0.5 * (kLogTwoPi + atom[kLogSigma2])},
                 rows.values, rows.count, out);
}

void LocationScaleKernel::Report(const double* atom, double* out) const {
  const Variable& y = shape().variables[0];
  out[0] = y.shift + y.scale * atom[kMu];
  out[1] = y.scale * y.scale * atom[kSigma2];
}

Law LocationScaleKernel::Marginal(const double* atom, size_t /*variable*/,
                                  const double* /*given*/) const {
  const Variable& y = shape().variables[0];
  return {.location = y.shift + y.scale * atom[kMu],
          .scale = y.scale * std::sqrt(atom[kSigma2])};
}

void LocationScaleKernel::Accumulate(const Rows& rows, const Label* labels,
                                     const double* centres, size_t clusters,
                                     Random& /*random*/,
                                     double* statistics) const {
  simd::AccumulateMoments(rows.values, labels, rows.count, clusters,
                          {centres, kAtomSize, statistics, kStatistics});
}

void LocationScaleKernel::Imitate(const double* atom, double rows,
                                  double* statistics) const {
  statistics[kCount] = rows;
  statistics[kSum] = 0;
  statistics[kSquares] = rows * atom[kSigma2];
}

bool LocationScaleKernel::Blend(Hyper hyper, double share, const double* a,
                                const double* b, double* atom) const {
  const double gap = a[kMu] - b[kMu];
  atom[kMu] = b[kMu] + share * gap;
  atom[kSigma2] = share * a[kSigma2] + (1 - share) * b[kSigma2] +
                  share * (1 - share) * gap * gap;
  return Prepare(hyper, atom);
}

}  // namespace retrodp
