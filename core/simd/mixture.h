#ifndef RETRODP_CORE_SIMD_MIXTURE_H_
#define RETRODP_CORE_SIMD_MIXTURE_H_

#include <cstddef>

#include "core/data/rows.h"

// Loops over a block of rows and the components of a mixture.
namespace retrodp::simd {

// The most rows in a block: longer products of densities could underflow.
inline constexpr size_t kBlockRows = 256;

// log f_j(y_i) is values[j * stride + i]; rows are padded.
struct LogDensities {
  double* values = nullptr;
  size_t stride = 0;
  size_t components = 0;
  size_t rows = 0;

  double* component(size_t j) const { return values + j * stride; }
};

// The choice of one component for each row, in proportion to p_j f_j.
struct Choice {
  const double* weights = nullptr;
  const double* uniforms = nullptr;
  // One more outcome, numbered `components`, has mass
  // tail * max f_j + surplus * sum p_j f_j.
  double tail = 0;
  double surplus = 0;
  // If set, the rest of the mixture has mass at most tail * exp(log_bounds[i]),
  // and the extra outcome means that the choice depends on how much it has.
  const double* log_bounds = nullptr;
};

// Overwrites the densities, and writes Padded(rows) labels.
void Choose(const LogDensities& densities, const Choice& choice, Label* out);

// Turns log densities into f_j / max f_j, and writes log max f_j to `shifts`.
void Exponentiate(const LogDensities& densities, double* shifts);

// The sum over rows of log sum p_j f_j, for weights of at least 1e-9.
double SumLogMixture(const LogDensities& densities, const double* weights);

// For components 0, 1 and 2, the sum of log((f_0 + odds * f_1) / f_2).
double SumLogPairRatio(const LogDensities& densities, double log_odds);

}  // namespace retrodp::simd

#endif  // RETRODP_CORE_SIMD_MIXTURE_H_
