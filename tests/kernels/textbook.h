#ifndef RETRODP_TESTS_KERNELS_TEXTBOOK_H_
#define RETRODP_TESTS_KERNELS_TEXTBOOK_H_

#include <vector>

// Log marginal likelihoods of a block of rows, in the user's units. They share
// no code with the kernels, and mostly no formula: they multiply one row's
// predictive density after another. NaN is a missing cell.
namespace retrodp::textbook {

using Vector = std::vector<double>;
using Block = std::vector<Vector>;  // Row by row, as are matrices.

// Of the observed cells of y.
double LogNormal(const Vector& y, const Vector& mean, const Block& covariance);

struct Wishart {
  Vector mean;
  double kappa = 1;
  double dof = 0;
  Block scale;
};

// Cells missing at the end of a row drop out in closed form. Each of the others
// is integrated numerically, so there should be few.
double MvNormal(const Block& rows, const Wishart& prior);

// The rest take one column.
double Normal(const Vector& y, double mean, double kappa, double shape,
              double scale);
double Poisson(const Vector& y, double shape, double rate);
// y indexes `concentrations`.
double Categorical(const Vector& y, Vector concentrations);

// y = X beta + noise, with beta ~ N(mean, sigma2 * spread).
double Regression(const Block& x, const Vector& y, const Vector& mean,
                  const Block& spread, double shape, double scale);

}  // namespace retrodp::textbook

#endif  // RETRODP_TESTS_KERNELS_TEXTBOOK_H_
