#ifndef RETRODP_CORE_KERNELS_LOCATION_SCALE_H_
#define RETRODP_CORE_KERNELS_LOCATION_SCALE_H_

#include <cmath>
#include <cstddef>
#include <utility>
#include <vector>

#include "core/kernels/factory.h"
#include "core/kernels/kernel.h"

// What the kernels of one real column share.
namespace retrodp {

inline constexpr double kLogTwoPi = 1.8378770664093453;

inline double LogNormalDensity(double x, double mean, double variance) {
  return -0.5 *
         (kLogTwoPi + std::log(variance) + (x - mean) * (x - mean) / variance);
}

double LogInverseGammaDensity(double x, double log_x, double shape,
                              double scale);
// Finite however small the shape is.
double DrawInverseGamma(double shape, double scale, Random& random);

// A prior's key in the user's units, as a hyperparameter of standardised data.
Hyperparameter LocationKey(const char* name, double value, const Variable& y);
// `power` is that of the data's unit: 1 for an sd, 2 for a variance.
Hyperparameter PositiveKey(const char* name, double value, const Variable& y,
                           int power);

// The keys `mean` and `sd` of mu ~ N(mean, sd^2), by default the midrange and
// the range.
std::vector<Hyperparameter> ReadLocationPrior(const KernelRequest& request,
                                              const Variable& y);
// Appends the keys `shape` and `scale` of an inverse gamma law of a variance,
// by default 2 and 0.02 range^2.
void ReadVariancePrior(const KernelRequest& request, const Variable& y,
                       std::vector<Hyperparameter>& keys);

// The law of mu ~ N(mean, variance) given rows of known variance.
struct NormalLaw {
  double mean;
  double variance;

  // `statistics` are simd::AccumulateMoments' sums about `centre`.
  NormalLaw Given(const double* statistics, double centre,
                  double row_variance) const;
  double Draw(Random& random) const {
    return mean + std::sqrt(variance) * random.Normal();
  }
  double LogDensity(double x) const {
    return LogNormalDensity(x, mean, variance);
  }
};

// A kernel whose atom is (mu, sigma2), with hyperparameters `mean`, one for the
// spread of mu, `shape` and `scale`. Unless overridden, the likelihood is
// normal and the base measure the paper's N(mean, sd^2) x InvGamma.
class LocationScaleKernel : public Kernel {
 public:
  bool Prepare(Hyper hyper, double* atom) const override;
  void DrawBase(Hyper hyper, Random& random, double* atom) const override;
  double LogBase(Hyper hyper, const double* atom) const override;
  void LogDensity(const double* atom, const Rows& rows,
                  double* out) const override;
  void Report(const double* atom, double* out) const override;
  Law Marginal(const double* atom, size_t variable,
               const double* given) const override;
  void Accumulate(const Rows& rows, const Label* labels, const double* centres,
                  size_t clusters, Random& random,
                  double* statistics) const override;
  void Imitate(const double* atom, double rows,
               double* statistics) const override;
  bool Blend(Hyper hyper, double share, const double* a, const double* b,
             double* atom) const override;

 protected:
  enum AtomField : size_t { kMu, kSigma2, kLogSigma2, kPrecision, kAtomSize };
  enum Key : size_t { kMean, kSpread, kShape, kScale };
  enum Statistic : size_t { kCount, kSum, kSquares, kStatistics };

  explicit LocationScaleKernel(KernelShape shape) : Kernel(std::move(shape)) {}
  static KernelShape Shape(const Variable& y, std::vector<Hyperparameter> keys);
  static void Set(double mu, double sigma2, double* atom);
  // The rows' sum of squares about their own mean.
  static double Scatter(const double* statistics);
  static NormalLaw BaseMean(Hyper hyper) {
    return {hyper[kMean], hyper[kSpread] * hyper[kSpread]};
  }
};

}  // namespace retrodp

#endif  // RETRODP_CORE_KERNELS_LOCATION_SCALE_H_
