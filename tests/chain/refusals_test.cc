// A model or sampler that cannot run is refused, with the cause.

#include <cmath>
#include <string>

#include "core/chain/runner.h"
#include "gmock/gmock.h"
#include "gtest/gtest.h"
#include "tests/exactness/reference_case.h"

namespace retrodp::testing {
namespace {

std::string Refusal(const Table& table, const ModelSpec& spec,
                    const SamplerSpec& sampler = {}) {
  const auto model = Model::Create(table, spec);
  const absl::Status status =
      model.ok() ? DrawColumns({*model, sampler}).status() : model.status();
  if (status.ok()) return "";
  EXPECT_EQ(status.code(), absl::StatusCode::kInvalidArgument);
  return std::string(status.message());
}

void ExpectCause(const std::string& refusal, const std::string& cause) {
  EXPECT_THAT(refusal, ::testing::HasSubstr(cause));
}

TEST(Refusals, Data) {
  ExpectCause(Refusal({{{"y", {}}}}, {}), "no rows");
  ExpectCause(Refusal({{{"y", {1, INFINITY}}}}, {}), "infinite in row 2");
  ExpectCause(Refusal({{{"y", {NAN, NAN}}}}, {}), "has no values");
  ExpectCause(Refusal({{{"y", {3, 3, NAN}}}}, {}), "\"y\" is constant");
  ExpectCause(Refusal({{{"y", {0, 1}, {"a", "b"}}}}, {}), "holds text");
  ExpectCause(Refusal({{{"y", {0, 2}, {"a", "b"}}}}, {}), "not the index");
  ExpectCause(Refusal({{{"y", {1, 2}}, {"y", {1, 3}}}}, {}), "appears twice");
  ExpectCause(Refusal({{{"x", {1, 2}}, {"y", {1}}}}, {}), "has 1 rows");
  ExpectCause(Refusal({{{"x", {1, 2}}, {"y", {1, 3}}}}, {"normal"}),
              "one column");
  EXPECT_EQ(Refusal({{{"y", {3, 3}}}}, ReferenceSpec()), "");
}

TEST(Refusals, Models) {
  const Table y = ReferenceTable();
  for (const double alpha : {0.0, -1.0, std::nan("")}) {
    ExpectCause(Refusal(y, {.alpha = alpha}), "alpha must be positive");
  }
  ExpectCause(Refusal(y, {.alpha = 1e5}), "limit of 10000");
  ExpectCause(Refusal(y, {.alpha = 1, .alpha_prior = {{1, 1}}}), "not both");
  ExpectCause(Refusal(y, {.discount = 1}), "discount");
  ExpectCause(Refusal(y, {.beta_sticks = {{1, 1}}, .discount = 0.1}),
              "beta_sticks");
  ExpectCause(Refusal(y, {"gauss"}), "unknown kernel \"gauss\"");
  ExpectCause(Refusal(y, {.prior = {{"kappa", {1}}}}), "unknown key \"kappa\"");
  ExpectCause(Refusal(y, {.prior = {{"sd", {0}}}}), "sd must be positive");
  ExpectCause(Refusal(y, {.prior = {{"mean", {NAN}}}}),
              "mean must be a finite");
  ExpectCause(Refusal(y, {.prior = {{"mean", {1, 2}}}}), "has 2 numbers");
  ExpectCause(Refusal(y, {.hyperprior = {{"dof", {}}}}),
              "cannot learn \"dof\"");
  ExpectCause(Refusal(y, {.hyperprior = {{"sd", {1, -1}}}}), "shape and rate");
}

TEST(Refusals, Samplers) {
  const Table y = ReferenceTable();
  ExpectCause(Refusal(y, {}, {"slice"}), "unknown sampler");
  ExpectCause(Refusal(y, {}, {"gibbs"}), "likelihood is not bounded");
  ExpectCause(Refusal(y, {}, {.rho = 0.1}), "rho is not an option");
  ExpectCause(Refusal(y, {}, {.name = "retrospective", .rho = 1}),
              "between 0 and 1");
  ExpectCause(Refusal(y, {}, {.name = "neal8", .auxiliary_atoms = 0}),
              "auxiliary_atoms");
  ExpectCause(Refusal(y, {}, {.start_clusters = 9}), "8 rows");
  ExpectCause(Refusal(y, {}, {.start_labels = {1, 2}}), "has 2 labels");
  for (const char* name : {"no-gaps", "neal7", "neal8"}) {
    ExpectCause(Refusal(y, {.beta_sticks = {{2, 2}}}, {name}),
                "marginal sampler");
  }
  ExpectCause(Refusal(y, {"point-mass"},
                      {.name = "retrospective", .swap_neighbors = false}),
              "swap_neighbors");
}

}  // namespace
}  // namespace retrodp::testing
