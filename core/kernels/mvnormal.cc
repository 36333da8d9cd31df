// y ~ N(mu, Sigma), with mu ~ N(mean, Sigma / kappa) and
// Sigma ~ InvWishart(dof, scale).

#include <algorithm>
#include <cmath>
#include <memory>
#include <numeric>
#include <optional>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "core/kernels/columns.h"
#include "core/kernels/location_scale.h"
#include "core/kernels/spread.h"
#include "core/kernels/triangle.h"
#include "core/kernels/wishart.h"
#include "core/simd/gaussian.h"
#include "core/simd/gram.h"
#include "core/simd/scratch.h"

namespace retrodp {
namespace {

// An atom stores mu and the Cholesky factor L of Sigma, which a nearly singular
// draw could not recover from Sigma, and caches the reciprocals of L's diagonal
// and its log determinant. Densities and blends are in terms of (mu, Sigma).
// Statistics are the Gram matrix of (1, y - centre). The hyperparameters are
// each column's mean, then kappa.
class MvNormal final : public Kernel {
 public:
  MvNormal(const std::vector<Variable>& variables,
           std::vector<Hyperparameter> keys, double dof,
           std::vector<double> scale)
      : Kernel(Shape(variables, std::move(keys))),
        d_(variables.size()),
        size_(triangle::Size(d_)),
        dof_(dof),
        scale_(std::move(scale)),
        scale_factor_(scale_),
        features_(d_) {
    triangle::Cholesky(d_, scale_factor_.data());
    std::iota(features_.begin(), features_.end(), 0);
  }

  bool Prepare(Hyper /*hyper*/, double* atom) const override {
    const double* factor = atom + d_;
    double* cache = atom + d_ + size_;
    bool sound = std::all_of(
        atom, cache, [](double value) { return std::abs(value) < 1e150; });
    for (size_t i = 0; i < d_; ++i) {
      sound = sound && factor[triangle::Diagonal(i)] > 1e-150;
      cache[i] = 1 / factor[triangle::Diagonal(i)];
    }
    cache[d_] = triangle::LogDeterminant(d_, factor);
    return sound;
  }

  void DrawBase(Hyper hyper, Random& random, double* atom) const override {
    Base(hyper).Draw(random, atom, atom + d_);
    Prepare(hyper, atom);
  }

  double LogBase(Hyper hyper, const double* atom) const override {
    return Base(hyper).LogDensity(View(atom));
  }

  void LogDensity(const double* atom, const Rows& rows,
                  double* out) const override {
    if (rows.incomplete && LogDensityOfFewColumns(atom, rows, out)) return;
    simd::LogGaussian(Gaussian(d_, View(atom)), rows, out);
  }

  void Report(const double* atom, double* out) const override {
    const std::vector<Variable>& y = shape().variables;
    for (size_t i = 0; i < d_; ++i) {
      out[i] = y[i].shift + y[i].scale * atom[i];
      for (size_t j = 0; j <= i; ++j) {
        out[d_ + i * d_ + j] = out[d_ + j * d_ + i] =
            y[i].scale * y[j].scale * Covariance(atom, i, j);
      }
    }
  }

  Law Marginal(const double* atom, size_t variable,
               const double* /*given*/) const override {
    const Variable& y = shape().variables[variable];
    return {.location = y.shift + y.scale * atom[variable],
            .scale = y.scale * std::sqrt(Covariance(atom, variable, variable))};
  }

  void Simulate(const double* atom, Random& random,
                double* row) const override {
    double* gaps = simd::Scratch<MvNormal>(d_ * kRowPadding);
    if (std::all_of(row, row + d_, [](double v) { return std::isnan(v); })) {
      for (size_t i = 0; i < d_; ++i) {
        gaps[i] = random.Normal();
        row[i] =
            atom[i] + triangle::Dot(i + 1, atom + d_ + triangle::Size(i), gaps);
      }
      return;
    }
    for (size_t i = 0; i < d_; ++i) gaps[i * kRowPadding] = row[i] - atom[i];
    simd::ImputeGaps(Gaussian(d_, View(atom)), 1, kRowPadding, random, gaps);
    for (size_t i = 0; i < d_; ++i) {
      if (std::isnan(row[i])) row[i] = atom[i] + gaps[i * kRowPadding];
    }
  }

  void Accumulate(const Rows& rows, const Label* labels, const double* centres,
                  size_t clusters, Random& random,
                  double* statistics) const override {
    if (d_ == 2 && !rows.incomplete && clusters <= 12) {
      for (size_t j = 0; j < clusters; ++j) {
        simd::AddPlanarGram(rows, labels, static_cast<Label>(j),
                            centres + j * shape().atom_size,
                            statistics + j * shape().statistics);
      }
      return;
    }
    const auto centre = [&](size_t cluster, const Design& design) {
      const double* atom = centres + cluster * shape().atom_size;
      simd::Centre({atom, d_}, design.count, design.stride, design.column(1));
      if (!rows.incomplete) return;
      simd::ImputeGaps(Gaussian(d_, View(atom)), design.count, design.stride,
                       random, design.column(1));
    };
    AccumulateGrams(rows, labels, clusters, features_, centre, statistics);
  }

  void Propose(Hyper hyper, const double* statistics, const double* centre,
               Random& random, double* atom) const override {
    Posterior(hyper, statistics, centre).Draw(random, atom, atom + d_);
    Prepare(hyper, atom);
  }

  double LogProposal(Hyper hyper, const double* statistics,
                     const double* centre, const double* atom) const override {
    return Posterior(hyper, statistics, centre).LogDensity(View(atom));
  }

  void Imitate(const double* atom, double rows,
               double* statistics) const override {
    statistics[0] = rows;
    for (size_t i = 0; i < d_; ++i) {
      double* sums = statistics + triangle::Size(i + 1);
      sums[0] = 0;
      for (size_t j = 0; j <= i; ++j) {
        sums[j + 1] = rows * Covariance(atom, i, j);
      }
    }
  }

  bool Blend(Hyper hyper, double share, const double* a, const double* b,
             double* atom) const override {
    double* sigma = atom + d_;
    for (size_t i = 0; i < d_; ++i) {
      const double between = share * (1 - share) * (a[i] - b[i]);
      for (size_t j = 0; j <= i; ++j) {
        sigma[triangle::Index(i, j)] = share * Covariance(a, i, j) +
                                       (1 - share) * Covariance(b, i, j) +
                                       between * (a[j] - b[j]);
      }
    }
    for (size_t i = 0; i < d_; ++i) atom[i] = b[i] + share * (a[i] - b[i]);
    return triangle::Cholesky(d_, sigma) && Prepare(hyper, atom);
  }

 private:
  static KernelShape Shape(const std::vector<Variable>& variables,
                           std::vector<Hyperparameter> keys) {
    const size_t d = variables.size();
    const size_t parameters = d + triangle::Size(d);
    std::vector<std::string> reported;
    for (size_t i = 0; i < d; ++i) reported.push_back(ElementName("mu", i));
    for (size_t i = 0; i < d * d; ++i) {
      reported.push_back(ElementName("sigma", i % d, i / d));
    }
    return {.variables = variables,
            .parameters = parameters,
            .dimension = parameters,
            .atom_size = parameters + d + 1,
            .reported = std::move(reported),
            .statistics = triangle::Size(d + 1),
            .hyperparameters = std::move(keys),
            .cost = 1 + static_cast<double>(parameters + 3 * d) / 16};
  }

  static simd::Gaussian Gaussian(size_t d, const FactoredNormal& normal) {
    return {d, normal.mu, normal.factor, normal.reciprocals,
            -static_cast<double>(d) / 2 * kLogTwoPi - normal.log_determinant};
  }

  FactoredNormal View(const double* atom) const {
    return {atom, atom + d_, atom + d_ + size_, atom[2 * d_ + size_]};
  }

  // Sigma[i, j], for j <= i.
  double Covariance(const double* atom, size_t i, size_t j) const {
    return triangle::Dot(j + 1, atom + d_ + triangle::Size(i),
                         atom + d_ + triangle::Size(j));
  }

  NormalInverseWishart Base(Hyper hyper) const {
    return {d_, hyper.data(), hyper[d_], dof_, scale_factor_.data()};
  }

  // A view of the calling thread's scratch.
  NormalInverseWishart Posterior(Hyper hyper, const double* statistics,
                                 const double* centre) const {
    const double count = statistics[0];
    if (!(count > 0)) return Base(hyper);
    double* mean = simd::Scratch<MvNormal>(3 * d_ + size_);
    double* average = mean + d_;  // About the centre.
    double* gap = average + d_;   // From the prior's mean to the rows'.
    double* scale = gap + d_;
    const double kappa = hyper[d_] + count;
    const double share = count / kappa;
    for (size_t i = 0; i < d_; ++i) {
      const double* sums = statistics + triangle::Size(i + 1);
      average[i] = sums[0] / count;
      gap[i] = centre[i] + average[i] - hyper[i];
      mean[i] = hyper[i] + share * gap[i];
      const double pull = hyper[d_] * share * gap[i];
      for (size_t j = 0, at = triangle::Size(i); j <= i; ++j, ++at) {
        scale[at] =
            scale_[at] + (sums[j + 1] - sums[0] * average[j]) + pull * gap[j];
      }
    }
    triangle::Cholesky(d_, scale);
    return {d_, mean, kappa, dof_ + count, scale};
  }

  // When most columns are absent altogether, as for the density of a pair, it
  // is far cheaper to cut them out of the atom than out of every row.
  bool LogDensityOfFewColumns(const double* atom, const Rows& rows,
                              double* out) const {
    thread_local std::vector<size_t> kept;
    kept.clear();
    for (size_t c = 0; c < d_; ++c) {
      if (std::any_of(rows.feature(c), rows.feature(c) + rows.count,
                      [](double value) { return !std::isnan(value); })) {
        kept.push_back(c);
      }
      if (2 * kept.size() > d_) return false;
    }
    const size_t n = kept.size();
    const size_t stride = Padded(rows.count);
    double* values =
        simd::Scratch<MvNormal>(n * (stride + 2) + triangle::Size(n));
    double* mu = values + n * stride;
    double* reciprocals = mu + n;
    double* factor = reciprocals + n;
    for (size_t i = 0; i < n; ++i) {
      std::copy_n(rows.feature(kept[i]), rows.count, values + i * stride);
      mu[i] = atom[kept[i]];
      for (size_t j = 0; j <= i; ++j) {
        factor[triangle::Index(i, j)] = Covariance(atom, kept[i], kept[j]);
      }
    }
    if (!triangle::Cholesky(n, factor)) return false;
    for (size_t i = 0; i < n; ++i) {
      reciprocals[i] = 1 / factor[triangle::Diagonal(i)];
    }
    simd::LogGaussian(Gaussian(n, {mu, factor, reciprocals,
                                   triangle::LogDeterminant(n, factor)}),
                      {values, stride, rows.count, true}, out);
    return true;
  }

  size_t d_;
  size_t size_;  // Of a triangle.
  double dof_;
  std::vector<double> scale_;
  std::vector<double> scale_factor_;
  std::vector<size_t> features_;
};

// The whole of `scale`, by rows, from one number, a diagonal or the matrix.
std::vector<double> ExpandScale(const std::vector<double>& given, size_t d) {
  if (given.size() == d * d) return given;
  if (given.size() != 1 && given.size() != d) return {};
  std::vector<double> matrix(d * d);
  for (size_t i = 0; i < d; ++i) matrix[i * d + i] = given[i % given.size()];
  return matrix;
}

// Standardises the user's matrix. If it is unsound the prior is refused.
std::vector<double> PackScale(const std::vector<double>& matrix,
                              const std::vector<Variable>& y,
                              PriorReader& prior) {
  const size_t d = y.size();
  std::vector<double> packed(triangle::Size(d));
  if (matrix.empty()) {
    prior.Refuse("scale", absl::StrCat("takes one number, ", d,
                                       " for a diagonal, or all ", d * d));
    return packed;
  }
  for (size_t i = 0; i < d; ++i) {
    for (size_t j = 0; j <= i; ++j) {
      packed[triangle::Index(i, j)] =
          matrix[i * d + j] / y[i].scale / y[j].scale;
      if (std::abs(matrix[i * d + j] - matrix[j * d + i]) >
          1e-9 * std::sqrt(matrix[i * d + i]) * std::sqrt(matrix[j * d + j])) {
        prior.Refuse("scale", "must be a symmetric matrix");
      }
    }
    const double variance = packed[triangle::Diagonal(i)];
    if (variance > 1e100 || (variance > 0 && variance < 1e-100)) {
      prior.Refuse("scale", "is over 1e100 times off the scale of the data");
    }
  }
  std::vector<double> factor = packed;
  if (!triangle::Cholesky(d, factor.data())) {
    prior.Refuse("scale", "must be positive definite");
  }
  return packed;
}

// `times` a packed, standardised covariance, by rows and in the user's units.
std::vector<double> UnpackScale(double times, const std::vector<double>& packed,
                                const std::vector<Variable>& y) {
  const size_t d = y.size();
  std::vector<double> matrix(d * d);
  for (size_t i = 0; i < d; ++i) {
    for (size_t j = 0; j <= i; ++j) {
      matrix[i * d + j] = matrix[j * d + i] =
          times * packed[triangle::Index(i, j)] * y[i].scale * y[j].scale;
    }
  }
  return matrix;
}

}  // namespace

KernelOr MakeMvNormal(const KernelRequest& request) {
  const auto variables = RealVariables(request);
  if (!variables.ok()) return variables.status();
  const std::vector<Variable>& y = *variables;
  const size_t d = y.size();
  const absl::Status fits =
      CheckCorrelatedColumns(d, "mvnormal-diagonal takes more");
  if (!fits.ok()) return fits;
  PriorReader& prior = request.prior;

  std::vector<Hyperparameter> keys;
  ReadLocationKeys(prior, "mean", y, keys);
  TypicalCluster typical;
  const bool kappa_given = prior.Given("kappa") != nullptr;
  const bool dof_given = prior.Given("dof") != nullptr;
  const std::vector<double>* given_scale = prior.Given("scale");
  if (!kappa_given || !dof_given || given_scale == nullptr) {
    typical = EstimateTypicalCluster(RowSample(request.table, y));
  }
  keys.push_back(
      {.name = "kappa", .value = prior.Positive("kappa", typical.kappa)});
  const double dof = prior.Real("dof", typical.dof);
  if (dof <= static_cast<double>(d - 1) || dof > 1e12) {
    prior.Refuse("dof",
                 absl::StrCat("must be above ", d - 1, " (the columns ",
                              "less one) and at most 1e12, but is ", dof));
  }
  const std::vector<double> scale =
      given_scale != nullptr ? ExpandScale(*given_scale, d)
                             : UnpackScale(dof, typical.covariance, y);
  prior.Record("scale", scale);
  return std::make_unique<MvNormal>(y, std::move(keys), dof,
                                    PackScale(scale, y, prior));
}

}  // namespace retrodp
