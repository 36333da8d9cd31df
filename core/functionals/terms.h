#ifndef RETRODP_CORE_FUNCTIONALS_TERMS_H_
#define RETRODP_CORE_FUNCTIONALS_TERMS_H_

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "core/functionals/functionals.h"
#include "core/model/model.h"

namespace retrodp {

// One column that a FunctionalSpec asks for, checked against the model.
struct Term {
  enum class Kind : uint8_t {
    kMean,
    kVariance,
    kCdf,
    kDensity,
    kQuantile,
    kIntegral,
    kWeight,
    kAtom,
    kMaxWeight,
    kPredominant,
    kObservation,
    kTailMass,
  };

  // Whether it is a feature of the mixture distribution of `variable`.
  bool of_variable() const { return kind <= Kind::kQuantile; }

  std::string name;
  Kind kind = Kind::kMean;
  size_t variable = 0;
  double argument = 0;   // X or Q.
  size_t index = 0;      // A label or a modelled row, from 0.
  size_t parameter = 0;  // Of shape.reported.
  std::string expression;
};

// Checks all but an expression. Errors do not name the functional.
absl::StatusOr<std::vector<Term>> ParseTerms(const Model& model,
                                             const FunctionalSpec& spec,
                                             std::optional<size_t> sample_size);

// The numbers that a variable's levels read as or, if one is text, 0, 1, ...
std::vector<double> LevelValues(const Variable& variable);

}  // namespace retrodp

#endif  // RETRODP_CORE_FUNCTIONALS_TERMS_H_
