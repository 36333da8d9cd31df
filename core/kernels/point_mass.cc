// y = z: a sample from P itself (section 3.4). The base measure is continuous,
// so equal values, and only they, share an atom. For numbers it is
// N(mean, sd^2). For species labels an atom's value is the index of its level,
// and a species not yet seen has a value in (-1, 0).

#include <algorithm>
#include <cmath>
#include <memory>

#include "core/kernels/location_scale.h"

namespace retrodp {
namespace {

// Data are not standardised, since rounding could tie distinct values.
class PointMass final : public Kernel {
 public:
  PointMass(const Variable& y, std::vector<Hyperparameter> keys)
      : Kernel({.variables = {y},
                .parameters = 1,
                .dimension = 1,
                .atom_size = 1,
                .reported = {"value"},
                .hyperparameters = std::move(keys),
                .bounded = true,
                .observed_directly = true}) {}

  bool Prepare(Hyper /*hyper*/, double* atom) const override {
    return std::isfinite(*atom);
  }

  void DrawBase(Hyper hyper, Random& random, double* atom) const override {
    *atom = hyper.empty() ? -random.Uniform() : Base(hyper).Draw(random);
  }

  double LogBase(Hyper hyper, const double* atom) const override {
    return hyper.empty() ? 0 : Base(hyper).LogDensity(*atom);
  }

  void LogDensity(const double* atom, const Rows& rows,
                  double* out) const override {
    for (size_t i = 0; i < rows.count; ++i) {
      out[i] = rows.values[i] == *atom ? 0 : -INFINITY;
    }
  }

  void LogBound(Hyper /*hyper*/, const Rows& rows, double* out) const override {
    std::fill_n(out, rows.count, 0.0);
  }

  void Report(const double* atom, double* out) const override { *out = *atom; }

  Law Marginal(const double* atom, size_t /*variable*/,
               const double* /*given*/) const override {
    return {.family = Law::Family::kPoint, .location = *atom};
  }

 private:
  static NormalLaw Base(Hyper hyper) { return {hyper[0], hyper[1] * hyper[1]}; }
};

}  // namespace

KernelOr MakePointMass(const KernelRequest& request) {
  const Column& column = request.table.columns[0];
  Variable y = {.name = column.name, .levels = column.levels};
  std::vector<Hyperparameter> keys;
  if (column.levels.empty()) {
    keys = ReadLocationPrior(request, y);
  } else {
    y.type = Variable::Type::kCategory;
  }
  return std::make_unique<PointMass>(y, std::move(keys));
}

}  // namespace retrodp
