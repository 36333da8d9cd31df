// Independent counts within a cluster: y_c ~ Poisson(lambda_c), with
// lambda_c ~ Gamma(shape_c, rate_c).

#include <algorithm>
#include <cmath>
#include <memory>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "core/kernels/columns.h"
#include "core/simd/columns.h"
#include "core/simd/univariate.h"

namespace retrodp {
namespace {

// An atom is each column's lambda, then their cached logs. A column's
// statistics are AccumulateMoments' sums about zero. Hyperparameters are the
// shapes, then the rates.
class Poisson final : public Kernel {
 public:
  Poisson(const std::vector<Variable>& variables,
          std::vector<Hyperparameter> keys)
      : Kernel(Shape(variables, std::move(keys))), d_(variables.size()) {}

  bool Prepare(Hyper /*hyper*/, double* atom) const override {
    for (size_t c = 0; c < d_; ++c) {
      if (!(atom[c] > 0 && std::isfinite(atom[c]))) return false;
      atom[d_ + c] = std::log(atom[c]);
    }
    return true;
  }

  void DrawBase(Hyper hyper, Random& random, double* atom) const override {
    Propose(hyper, nullptr, nullptr, random, atom);
  }

  double LogBase(Hyper hyper, const double* atom) const override {
    return LogProposal(hyper, nullptr, nullptr, atom);
  }

  void Derive(Matrix& rows) const override {
    double* constant = rows.feature(d_ + kConstant);
    double* bound = rows.feature(d_ + kBound);
    for (size_t i = 0; i < rows.rows(); ++i) {
      constant[i] = 0;
      double peak = 0;
      for (size_t c = 0; c < d_; ++c) {
        const double y = rows.feature(c)[i];
        if (!(y > 0)) continue;
        constant[i] -= LogGamma(y + 1);
        peak += y * std::log(y) - y;
      }
      // The margin covers the rounding of a density, whose terms are large.
      bound[i] = constant[i] * (1 - 1e-14) + peak;
    }
  }

  void LogDensity(const double* atom, const Rows& rows,
                  double* out) const override {
    std::copy_n(rows.feature(d_ + kConstant), Padded(rows.count), out);
    for (size_t c = 0; c < d_; ++c) {
      simd::AddLine(-atom[c], atom[d_ + c], rows.feature(c), rows.count, out);
    }
  }

  void LogBound(Hyper /*hyper*/, const Rows& rows, double* out) const override {
    std::copy_n(rows.feature(d_ + kBound), rows.count, out);
  }

  void Report(const double* atom, double* out) const override {
    std::copy_n(atom, d_, out);
  }

  Law Marginal(const double* atom, size_t variable,
               const double* /*given*/) const override {
    return {.family = Law::Family::kPoisson, .location = atom[variable]};
  }

  void Accumulate(const Rows& rows, const Label* labels,
                  const double* /*centres*/, size_t clusters,
                  Random& /*random*/, double* statistics) const override {
    const double origin = 0;
    for (size_t c = 0; c < d_; ++c) {
      simd::AccumulateMoments(rows.feature(c), labels, rows.count, clusters,
                              {&origin, 0, statistics + 3 * c, 3 * d_});
    }
  }

  void Propose(Hyper hyper, const double* statistics, const double* /*centre*/,
               Random& random, double* atom) const override {
    for (size_t c = 0; c < d_; ++c) {
      const auto [shape, rate] = Posterior(hyper, statistics, c);
      atom[c] = std::max(random.Gamma(shape) / rate, kFloor);
    }
    Prepare(hyper, atom);
  }

  double LogProposal(Hyper hyper, const double* statistics,
                     const double* /*centre*/,
                     const double* atom) const override {
    double sum = 0;
    for (size_t c = 0; c < d_; ++c) {
      const auto [shape, rate] = Posterior(hyper, statistics, c);
      sum += shape * std::log(rate) - LogGamma(shape) +
             (shape - 1) * atom[d_ + c] - rate * atom[c];
    }
    return sum;
  }

  void Imitate(const double* atom, double rows,
               double* statistics) const override {
    for (size_t c = 0; c < d_; ++c) {
      statistics[3 * c] = rows;
      statistics[3 * c + 1] = rows * atom[c];
      statistics[3 * c + 2] = rows * atom[c] * (1 + atom[c]);
    }
  }

  // A draw at the floor stands for any smaller value, so it has no blend.
  bool Blend(Hyper hyper, double share, const double* a, const double* b,
             double* atom) const override {
    for (size_t c = 0; c < d_; ++c) {
      atom[c] = share * a[c] + (1 - share) * b[c];
      if (std::min({a[c], b[c], atom[c]}) <= kFloor) return false;
    }
    return Prepare(hyper, atom);
  }

 private:
  // Derived features: minus the log factorials, and the bound.
  enum Derived : size_t { kConstant, kBound, kDerived };
  static constexpr double kFloor = 1e-200;

  static KernelShape Shape(const std::vector<Variable>& variables,
                           std::vector<Hyperparameter> keys) {
    const size_t d = variables.size();
    std::vector<std::string> reported;
    for (size_t c = 0; c < d; ++c) {
      reported.push_back(ColumnName("lambda", c, d));
    }
    return {.variables = variables,
            .derived_features = kDerived,
            .parameters = d,
            .dimension = d,
            .atom_size = 2 * d,
            .reported = std::move(reported),
            .statistics = 3 * d,
            .hyperparameters = std::move(keys),
            .bounded = true,
            .cost = 1 + static_cast<double>(d - 1) / 3};
  }

  // A shape and a rate. Null statistics give the prior's.
  std::pair<double, double> Posterior(Hyper hyper, const double* statistics,
                                      size_t c) const {
    if (statistics == nullptr) return {hyper[c], hyper[d_ + c]};
    return {hyper[c] + statistics[3 * c + 1],
            hyper[d_ + c] + statistics[3 * c]};
  }

  size_t d_;
};

}  // namespace

KernelOr MakePoisson(const KernelRequest& request) {
  auto variables = RealVariables(request);
  if (!variables.ok()) return variables.status();
  std::vector<double> means;
  std::vector<double> shapes;
  for (size_t c = 0; c < variables->size(); ++c) {
    Variable& y = (*variables)[c];
    const ColumnSummary& data = request.summaries[c];
    // Past this, rounding would show in a log density.
    if (data.max > 1e11) {
      return absl::InvalidArgumentError(absl::StrCat(
          "data: column \"", y.name, "\" has the count ", NumberText(data.max),
          ", past the limit of 1e11; a normal kernel suits such counts"));
    }
    y = {.name = y.name, .type = Variable::Type::kCount};
    // The prior has the column's mean and variance, or is exponential if that
    // is wider.
    means.push_back(data.mean > 0 ? data.mean : 1);
    shapes.push_back(std::min(std::pow(means[c] / data.sd, 2), 1.0));
  }
  std::vector<Hyperparameter> keys;
  ReadPositiveKeys(request.prior, "shape", shapes, *variables, 0, keys);
  std::vector<double> rates;
  for (size_t c = 0; c < means.size(); ++c) {
    rates.push_back(keys[c].value / means[c]);
  }
  ReadPositiveKeys(request.prior, "rate", rates, *variables, 0, keys);
  return std::make_unique<Poisson>(*variables, std::move(keys));
}

}  // namespace retrodp
