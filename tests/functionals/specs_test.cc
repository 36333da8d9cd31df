// What a functional's words mean, and which are refused.

#include <string>
#include <vector>

#include "absl/strings/str_cat.h"
#include "tests/exactness/reference_case.h"
#include "tests/functionals/samples.h"

namespace retrodp::testing {
namespace {

Table TwoColumns() {
  return {{{"a", {1, NAN, 3, 4, 7}}, {"b c", {10, NAN, 50, 20, 30}}}};
}

std::string Refusal(const std::vector<FunctionalSpec>& specs,
                    const Table& table = ReferenceTable(),
                    const ModelSpec& spec = {}) {
  const absl::Status status =
      Functionals::Create(MakeModel(table, spec), specs).status();
  EXPECT_TRUE(absl::IsInvalidArgument(status)) << specs.back().spec;
  return std::string(status.message());
}

::testing::AssertionResult Says(const std::string& message,
                                const std::string& part) {
  return ::testing::AssertionResult(message.find(part) != std::string::npos)
         << "no " << part << " in " << message;
}

TEST(Specs, AllFunctionalsOfADrawSeeOneMeasure) {
  const std::vector<FunctionalSpec> specs = {
      {"z3", "atom:3:mu"},
      {"m", "mean"},
      {"v", "variance"},
      {"one", "integral:1"},
      {"first", "integral: mu"},
      {"second", "integral:mu^2+sigma2"},
      {"f", "density:0.5"},
      {"g", "integral:exp(-(0.5-mu)^2/(2*sigma2))/sqrt(2*pi*sigma2)"},
      {"q", "quantile:0.3"},
      {"c", "cdf:1e-1"},
      {"above", "integral:mu>=0 ? 1 : 0"},
      {"w", "max-weight"},
      {"top", "predominant:mu"},
      {"p1", "weight:1"},
      {"z1", "atom:1:mu"},
      {"p900", "weight:900"}};
  for (const double discount : {0.0, 0.4}) {
    const ModelSpec spec = {.discount = discount};
    Samples s = SamplePrior(ReferenceTable(), spec,
                            {.size = 3, .functionals = specs}, 40);
    for (size_t i = 0; i < 40; ++i) {
      const double mean = s["m"][i];
      EXPECT_NEAR(s["one"][i], 1, 1e-12);
      EXPECT_NEAR(s["first"][i], mean, 1e-12);
      EXPECT_NEAR(s["second"][i] - mean * mean, s["v"][i], 1e-10);
      EXPECT_NEAR(s["g"][i], s["f"][i], 1e-12);
      EXPECT_EQ(s["q"][i] < 0.1, s["c"][i] > 0.3);
      EXPECT_GE(s["top"][i] >= 0 ? s["above"][i] : 1 - s["above"][i],
                s["w"][i] - 1e-12);
      EXPECT_GE(s["w"][i], s["p1"][i]);
      EXPECT_EQ(s["w"][i] == s["p1"][i], s["top"][i] == s["z1"][i]);
    }
    for (const FunctionalSpec& one : specs) {
      Samples alone = SamplePrior(ReferenceTable(), spec,
                                  {.size = 3, .functionals = {one}}, 40);
      EXPECT_EQ(alone[one.name], s[one.name]) << one.spec;
    }
  }
}

TEST(Specs, NameColumnsAndElements) {
  Samples s = SamplePrior(TwoColumns(), {},
                          {.functionals = {{"m", "mean"},
                                           {"by_name", "mean:b c"},
                                           {"by_number", "mean:2"},
                                           {"f", "cdf:30:b c"},
                                           {"all_f", "cdf:30"},
                                           {"z", "atom:1:sigma"},
                                           {"z12", "atom:1:sigma[a, b c]"},
                                           {"g", "integral:mu[b c]-mu[1]"}}},
                          1);
  EXPECT_EQ(s.at("m[2]"), s["by_name"]);
  EXPECT_EQ(s.at("m[2]"), s["by_number"]);
  EXPECT_EQ(s.at("all_f[2]"), s["f"]);
  EXPECT_EQ(s.at("z[1,2]"), s["z12"]);
  EXPECT_NEAR(s["g"][0], s["m[2]"][0] - s["m[1]"][0], 1e-10);

  s = SamplePrior(
      TwoColumns(), {.response = "b c"},
      {.functionals = {{"slope", "atom:1:beta[a]"}, {"b", "atom:1:beta"}}}, 1);
  EXPECT_EQ(s.at("b[2]"), s["slope"]);
}

TEST(Specs, CategoriesGoByTheirLevels) {
  const Table table = {
      {{"pet", {0, 1, 1}, {"cat", "dog"}}, {"legs", {4, 3, 4}}}};
  const ModelSpec spec = {.kernel = "categorical"};
  Samples s = SamplePrior(table, spec,
                          {.functionals = {{"cat", "density:cat:pet"},
                                           {"dog", "density:dog:pet"},
                                           {"four", "density:4:legs"},
                                           {"legs", "mean:legs"}}},
                          1);
  EXPECT_NEAR(s["cat"][0] + s["dog"][0], 1, 1e-12);
  EXPECT_NEAR(s["legs"][0], 3 + s["four"][0], 1e-12);
  EXPECT_TRUE(Says(Refusal({{"m", "mean"}}, table, spec), "density:LEVEL"));
  EXPECT_TRUE(Says(Refusal({{"m", "density:eel:pet"}}, table, spec), "eel"));
}

TEST(Specs, ObservationsAreRowsOfTheUsersData) {
  const auto model = MakeModel(TwoColumns(), {});
  const ChainConfig config = {.model = model,
                              .functionals = {{"x", "observation:3:mu[1]"}}};
  const DrawBatch batch = RunChain(config, {.warmup = 50, .draws = 1});
  std::string_view bytes = batch.measures;
  Measure measure;
  ASSERT_TRUE(ReadMeasure(*model, bytes, measure).ok());
  RandomMeasure completed(*model);
  completed.Reset({}, measure);
  std::vector<double> reported(model->kernel().shape().reported.size());
  model->kernel().Report(
      completed.Atom(DecodeAllocations(batch.allocations[0].bytes)->at(1)),
      reported.data());
  EXPECT_EQ(batch.values.back(), reported[0]);
  EXPECT_TRUE(
      Says(Refusal({{"x", "observation:2:mu"}}, TwoColumns()), "row 2"));
}

TEST(Specs, RefusalsNameTheBadPart) {
  const std::pair<const char*, const char*> cases[] = {
      {"", "unknown kind"},
      {"median", "\"median\""},
      {"cdf", "cdf:X"},
      {"cdf:two", "\"two\""},
      {"cdf:nan", "\"nan\""},
      {"mean:z", "no column \"z\""},
      {"quantile:1", "between 0 and 1"},
      {"weight:0", "\"0\""},
      {"weight:1.5", "\"1.5\""},
      {"weight:100001", "limit of 100000"},
      {"max-weight:1", "form max-weight"},
      {"atom:1", "atom:J:PARAM"},
      {"predominant:tau", "\"tau\"; the kernel's parameters are mu, sigma2"},
      {"observation:9:mu", "row 9"},
      {"integral:", "empty"},
      {"integral:mu+bogus", "\"bogus\""},
      {"integral:gamma(mu)", "\"gamma\""},
      {"integral:mu[2", "\"mu[2\""},
      {"integral:(mu", "parenthesis"},
      {"integral:mu+*2", "\"*"},
      {"integral:mu sigma2", "variable \"sigma2\""},
      {"integral:mu=3", "\"=\""},
      {"integral:mu,sigma2", "\",\""},
      {"integral:\"mu\"", "unexpected character"},
      {"integral:2\xc2\xb5", "\xc2\xb5"}};
  for (const auto& [spec, part] : cases) {
    const std::string message = Refusal({{"g", spec}});
    EXPECT_TRUE(Says(message, "functionals: \"g\": "));
    EXPECT_TRUE(Says(message, part));
  }
  EXPECT_TRUE(Says(Refusal({{"g", "integral:1" + std::string(5000, ' ')}}),
                   "limit of 4096"));
  EXPECT_TRUE(
      Says(Refusal({{"g", "mean:a"}}, TwoColumns(), {.response = "b c"}),
           "covariate"));
}

TEST(Specs, NamesAreSafeAndDistinct) {
  for (const char* name : {"", ".draw", "a,b", "=1", "x[1]", "lp__"}) {
    EXPECT_TRUE(Says(Refusal({{name, "mean"}}), "a name is a letter"));
  }
  for (const char* name : {"m", "clusters", "kmax", "sd", "tail_mass"}) {
    EXPECT_TRUE(Says(Refusal({{"m", "mean"}, {name, "mean"}}, ReferenceTable(),
                             {.hyperprior = {{"sd", {}}}, .discount = 0.1}),
                     "already taken"));
  }
  std::vector<FunctionalSpec> many;
  for (int i = 0; i <= 500; ++i) many.push_back({absl::StrCat("m", i), "mean"});
  EXPECT_TRUE(Says(Refusal(many, TwoColumns()), "limit of 1000 columns"));
}

}  // namespace
}  // namespace retrodp::testing
