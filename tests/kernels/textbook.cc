#include "tests/kernels/textbook.h"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <numbers>

namespace retrodp::textbook {
namespace {

using std::numbers::pi;

struct QuadraticForm {
  double cells = 0;
  double value = 0;
  double log_determinant = 0;
};

// Over the observed cells, by Gaussian elimination.
QuadraticForm Eliminate(Vector y, const Vector& mean, Block matrix) {
  QuadraticForm form;
  for (size_t i = 0; i < y.size(); ++i) {
    if (std::isnan(y[i])) continue;
    const double gap = y[i] - mean[i];
    form.cells += 1;
    form.value += gap * gap / matrix[i][i];
    form.log_determinant += std::log(matrix[i][i]);
    for (size_t j = i + 1; j < y.size(); ++j) {
      const double ratio = matrix[j][i] / matrix[i][i];
      y[j] -= ratio * gap;
      for (size_t k = i; k < y.size(); ++k)
        matrix[j][k] -= ratio * matrix[i][k];
    }
  }
  return form;
}

// Student's density, whose usual scale matrix is factor * matrix / dof.
double LogStudent(const Vector& y, const Vector& mean, const Block& matrix,
                  double factor, double dof) {
  const QuadraticForm form = Eliminate(y, mean, matrix);
  return std::lgamma((dof + form.cells) / 2) - std::lgamma(dof / 2) -
         form.cells / 2 * std::log(pi * factor) - form.log_determinant / 2 -
         (dof + form.cells) / 2 * std::log1p(form.value / factor);
}

// Of the first `columns` columns, which the rows all have.
double Leading(const Block& rows, size_t columns, Wishart prior) {
  const size_t d = prior.mean.size();
  double sum = 0;
  for (Vector row : rows) {
    row.resize(columns);
    sum += LogStudent(row, prior.mean, prior.scale, 1 + 1 / prior.kappa,
                      prior.dof - static_cast<double>(d) + 1);
    for (size_t i = 0; i < columns; ++i) row[i] -= prior.mean[i];
    prior.kappa += 1;
    prior.dof += 1;
    for (size_t i = 0; i < columns; ++i) {
      prior.mean[i] += row[i] / prior.kappa;
      for (size_t j = 0; j < columns; ++j) {
        prior.scale[i][j] += (1 - 1 / prior.kappa) * row[i] * row[j];
      }
    }
  }
  return sum;
}

}  // namespace

double LogNormal(const Vector& y, const Vector& mean, const Block& covariance) {
  const QuadraticForm form = Eliminate(y, mean, covariance);
  return -(form.cells * std::log(2 * pi) + form.log_determinant + form.value) /
         2;
}

double MvNormal(const Block& rows, const Wishart& prior) {
  const size_t d = prior.mean.size();
  for (size_t r = 0; r < rows.size(); ++r) {
    for (size_t c = 0; c + 1 < d; ++c) {
      if (!std::isnan(rows[r][c]) || std::isnan(rows[r][c + 1])) continue;
      // The midpoint rule, after mapping the line onto an angle.
      constexpr int kPoints = 200;
      const double width = std::sqrt(prior.scale[c][c]);
      Block filled = rows;
      double sum = 0;
      for (int p = 0; p < kPoints; ++p) {
        const double t = std::tan(pi * ((p + 0.5) / kPoints - 0.5));
        filled[r][c] = prior.mean[c] + width * t;
        sum += std::exp(MvNormal(filled, prior)) * (1 + t * t);
      }
      return std::log(sum * width * pi / kPoints);
    }
  }
  // The prior makes each column's regression on those before it independent.
  double sum = 0;
  Block having = rows;
  for (size_t c = 0; c < d; ++c) {
    std::erase_if(having,
                  [c](const Vector& row) { return std::isnan(row[c]); });
    sum += Leading(having, c + 1, prior) - Leading(having, c, prior);
  }
  return sum;
}

double Normal(const Vector& y, double mean, double kappa, double shape,
              double scale) {
  return Regression(Block(y.size(), {1.0}), y, {mean}, {{1 / kappa}}, shape,
                    scale);
}

double Poisson(const Vector& y, double shape, double rate) {
  double sum = 0;
  for (const double count : y) {
    if (std::isnan(count)) continue;
    // The negative binomial.
    sum += std::lgamma(shape + count) - std::lgamma(shape) -
           std::lgamma(count + 1) + shape * std::log(rate / (rate + 1)) -
           count * std::log(rate + 1);
    shape += count;
    rate += 1;
  }
  return sum;
}

double Categorical(const Vector& y, Vector concentrations) {
  double total = 0;
  for (const double concentration : concentrations) total += concentration;
  double sum = 0;
  for (const double level : y) {
    if (std::isnan(level)) continue;
    sum += std::log(concentrations[static_cast<size_t>(level)]++ / total++);
  }
  return sum;
}

// The responses are jointly Student, with matrix I + X spread X'.
double Regression(const Block& x, const Vector& y, const Vector& mean,
                  const Block& spread, double shape, double scale) {
  Vector fitted(y.size());
  Block matrix(y.size(), Vector(y.size()));
  for (size_t i = 0; i < y.size(); ++i) {
    matrix[i][i] = 1;
    for (size_t k = 0; k < mean.size(); ++k) {
      fitted[i] += x[i][k] * mean[k];
      for (size_t j = 0; j < y.size(); ++j) {
        for (size_t l = 0; l < mean.size(); ++l) {
          matrix[i][j] += x[i][k] * spread[k][l] * x[j][l];
        }
      }
    }
  }
  return LogStudent(y, fitted, matrix, 2 * scale, 2 * shape);
}

}  // namespace retrodp::textbook
