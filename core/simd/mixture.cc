#include "core/simd/mixture.h"

#include <cfloat>
#include <cmath>
#include <cstddef>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/simd/mixture.cc"
#include "hwy/foreach_target.h"
// These must follow foreach_target.h.
#include "core/simd/math-inl.h"
#include "hwy/highway.h"

HWY_BEFORE_NAMESPACE();
namespace retrodp::simd::HWY_NAMESPACE {

// Finite even when every density is zero.
HWY_INLINE Vector Largest(const LogDensities& densities, size_t row) {
  const Doubles d;
  Vector largest = hn::Set(d, -DBL_MAX);
  for (size_t j = 0; j < densities.components; ++j) {
    largest = hn::Max(largest, hn::LoadU(d, densities.component(j) + row));
  }
  return largest;
}

// Replaces log densities by running sums of p_j f_j / max f_j. A component's
// rows are independent, so this order keeps the pipeline full.
HWY_INLINE void Cumulate(const LogDensities& densities, const double* weights,
                         double* shifts) {
  const Doubles d;
  for (size_t i = 0; i < Padded(densities.rows); i += hn::Lanes(d)) {
    hn::StoreU(Largest(densities, i), d, shifts + i);
  }
  alignas(64) static constexpr double kZeros[kBlockRows] = {};
  const double* before = kZeros;
  for (size_t j = 0; j < densities.components; ++j) {
    double* values = densities.component(j);
    const Vector weight = hn::Set(d, weights[j]);
    for (size_t i = 0; i < densities.rows; i += 2 * hn::Lanes(d)) {
      const size_t l = i + hn::Lanes(d);
      const Vector first =
          Exp(hn::Sub(hn::LoadU(d, values + i), hn::LoadU(d, shifts + i)));
      const Vector second =
          Exp(hn::Sub(hn::LoadU(d, values + l), hn::LoadU(d, shifts + l)));
      hn::StoreU(hn::MulAdd(weight, first, hn::LoadU(d, before + i)), d,
                 values + i);
      hn::StoreU(hn::MulAdd(weight, second, hn::LoadU(d, before + l)), d,
                 values + l);
    }
    before = values;
  }
}

// How many running sums fall short of the target.
HWY_INLINE Vector Rank(const LogDensities& sums, size_t row, Vector target) {
  const Doubles d;
  Vector rank = hn::Zero(d);
  for (size_t j = 0; j < sums.components; ++j) {
    const auto short_of = hn::Lt(hn::LoadU(d, sums.component(j) + row), target);
    rank = hn::IfThenElse(short_of, hn::Add(rank, hn::Set(d, 1.0)), rank);
  }
  return rank;
}

// Takes copies, which stores through the arrays cannot alias.
void Choose(LogDensities densities, Choice choice, Label* out) {
  const Doubles d;
  const hn::Rebind<Label, Doubles> narrow;
  alignas(64) double shifts[kBlockRows];
  Cumulate(densities, choice.weights, shifts);
  const double* totals = densities.component(densities.components - 1);
  const Vector tail = hn::Set(d, choice.tail);
  const Vector scale = hn::Set(d, 1 + choice.surplus);
  for (size_t i = 0; i < densities.rows; i += hn::Lanes(d)) {
    const Vector uniform = hn::LoadU(d, choice.uniforms + i);
    const Vector total = hn::LoadU(d, totals + i);
    Vector label;
    if (choice.log_bounds == nullptr) {
      label =
          Rank(densities, i, hn::Mul(uniform, hn::MulAdd(total, scale, tail)));
    } else {
      const Vector excess =
          hn::Sub(hn::LoadU(d, choice.log_bounds + i), hn::Load(d, shifts + i));
      const Vector limit = hn::Set(d, 500.0);
      const Vector most = hn::MulAdd(tail, Exp(hn::Min(excess, limit)), total);
      label = Rank(densities, i, hn::Mul(uniform, total));
      const auto settled =
          hn::And(hn::Eq(label, Rank(densities, i, hn::Mul(uniform, most))),
                  hn::Lt(excess, limit));
      label =
          hn::IfThenElse(settled, label,
                         hn::Set(d, static_cast<double>(densities.components)));
    }
    hn::StoreU(hn::DemoteTo(narrow, label), narrow, out + i);
  }
}

void Exponentiate(LogDensities densities, double* shifts) {
  const Doubles d;
  for (size_t i = 0; i < densities.rows; i += hn::Lanes(d)) {
    const Vector shift = Largest(densities, i);
    hn::StoreU(shift, d, shifts + i);
    for (size_t j = 0; j < densities.components; ++j) {
      double* values = densities.component(j) + i;
      hn::StoreU(Exp(hn::Sub(hn::LoadU(d, values), shift)), d, values);
    }
  }
}

// A sum of logs, as a sum of shifts and the log of a product in each lane.
struct LogSum {
  alignas(64) double shifts[kLanes];
  alignas(64) double products[kLanes];

  // `term(row, shift, factor)` gives one vector's log(factor) + shift.
  template <typename Term>
  HWY_INLINE void Run(size_t rows, Term term) {
    const Doubles d;
    for (size_t lane = 0; lane < kLanes; lane += hn::Lanes(d)) {
      Vector sum = hn::Zero(d);
      Vector product = hn::Set(d, 1.0);
      for (size_t i = lane; i < rows; i += kLanes) {
        Vector shift;
        Vector factor;
        term(i, shift, factor);
        if (HWY_UNLIKELY(i + hn::Lanes(d) > rows)) {
          shift = hn::IfThenElseZero(Within(i, rows), shift);
          factor = hn::IfThenElse(Within(i, rows), factor, hn::Set(d, 1.0));
        }
        sum = hn::Add(sum, shift);
        product = hn::Mul(product, factor);
      }
      hn::Store(sum, d, shifts + lane);
      hn::Store(product, d, products + lane);
    }
  }

  double Total() const {
    double total = AddLanes(shifts);
    double product = 1;
    for (const double factor : products) {
      if (product * factor < 1e-290) {
        total += std::log(product);
        product = 1;
      }
      product *= factor;
    }
    return total + std::log(product);
  }
};

double SumLogMixture(LogDensities densities, const double* weights) {
  const Doubles d;
  alignas(64) double shifts[kBlockRows];
  Cumulate(densities, weights, shifts);
  const double* totals = densities.component(densities.components - 1);
  LogSum sum;
  sum.Run(densities.rows,
          [&](size_t i, Vector& shift, Vector& factor) HWY_ATTR {
            shift = hn::Load(d, shifts + i);
            factor = hn::LoadU(d, totals + i);
          });
  return sum.Total();
}

double SumLogPairRatio(LogDensities densities, double log_odds) {
  const Doubles d;
  LogSum sum;
  sum.Run(
      densities.rows, [&](size_t i, Vector& shift, Vector& factor) HWY_ATTR {
        const Vector a = hn::LoadU(d, densities.component(0) + i);
        const Vector b = hn::Add(hn::LoadU(d, densities.component(1) + i),
                                 hn::Set(d, log_odds));
        const Vector larger = hn::Max(a, b);
        shift = hn::Sub(larger, hn::LoadU(d, densities.component(2) + i));
        factor = hn::Add(Exp(hn::Sub(hn::Min(a, b), larger)), hn::Set(d, 1.0));
      });
  return sum.Total();
}

}  // namespace retrodp::simd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace retrodp::simd {

HWY_EXPORT(Choose);
HWY_EXPORT(Exponentiate);
HWY_EXPORT(SumLogMixture);
HWY_EXPORT(SumLogPairRatio);

void Choose(const LogDensities& densities, const Choice& choice, Label* out) {
  HWY_DYNAMIC_DISPATCH(Choose)(densities, choice, out);
}

void Exponentiate(const LogDensities& densities, double* shifts) {
  HWY_DYNAMIC_DISPATCH(Exponentiate)(densities, shifts);
}

double SumLogMixture(const LogDensities& densities, const double* weights) {
  return HWY_DYNAMIC_DISPATCH(SumLogMixture)(densities, weights);
}

double SumLogPairRatio(const LogDensities& densities, double log_odds) {
  return HWY_DYNAMIC_DISPATCH(SumLogPairRatio)(densities, log_odds);
}

}  // namespace retrodp::simd
#endif
