#ifndef RETRODP_TESTS_EXACTNESS_REFERENCE_CASE_H_
#define RETRODP_TESTS_EXACTNESS_REFERENCE_CASE_H_

#include <cstdint>
#include <vector>

#include "core/data/table.h"
#include "core/model/spec.h"
#include "tests/exactness/enumeration.h"

// Eight rows under the kernels of one real column, with marginal likelihoods
// from textbook formulas.
namespace retrodp::testing {

inline constexpr size_t kReferenceRows = 8;

Table ReferenceTable();

// mu ~ N(0.4, 4^2) and sigma2 ~ InvGamma(2, 0.32), the defaults for these rows.
ModelSpec ReferenceSpec();

// Rows with known variance whose mean is N(mean, sd^2).
double LogLocationMarginal(uint32_t block, double mean, double sd,
                           double variance);

// The paper's model: the above, with the variance integrated out numerically.
double LogNormalMarginal(uint32_t block, double mean, double sd, double shape,
                         double scale);

double LogConjugateMarginal(uint32_t block, double mean, double kappa,
                            double shape, double scale);

// Under the reference prior, by quadrature in two dimensions.
double LogStudentMarginal(uint32_t block, double dof);

// The posterior of the paper's model under the spec's sticks.
Posterior ReferencePosterior(const ModelSpec& spec);

}  // namespace retrodp::testing

#endif  // RETRODP_TESTS_EXACTNESS_REFERENCE_CASE_H_
