#ifndef RETRODP_CORE_MODEL_SPEC_H_
#define RETRODP_CORE_MODEL_SPEC_H_

#include <map>
#include <optional>
#include <string>
#include <vector>

namespace retrodp {

// A base measure's keys, in the data's units. A key has one number, one for
// each column, or a matrix by rows.
using Prior = std::map<std::string, std::vector<double>>;

struct GammaPrior {
  double shape = 1;
  double rate = 1;
};

// Every stick V_j is Be(a, b).
struct BetaSticks {
  double a = 1;
  double b = 1;
};

// A model as the user states it. Model::spec() has the defaults filled in.
struct ModelSpec {
  // Empty means `normal` for one column, `mvnormal` for several, and
  // `regression` when there is a response.
  std::string kernel;
  Prior prior;
  // The keys of `prior` to learn, each with two numbers: the mean and sd of a
  // normal hyperprior or, for a positive key, the shape and rate of a gamma
  // one. With no numbers, the hyperprior is centred on the key's value.
  Prior hyperprior;
  std::string response;
  // At most one of these three; with none, alpha is 1.
  std::optional<double> alpha;
  std::optional<GammaPrior> alpha_prior;
  std::optional<BetaSticks> beta_sticks;
  // Pitman-Yor's d.
  double discount = 0;
};

}  // namespace retrodp

#endif  // RETRODP_CORE_MODEL_SPEC_H_
