// Whatever a CreateFitRequest holds, it is refused as an invalid argument, or
// it makes a fit that can be read back from the store's form and run.

#include <google/protobuf/text_format.h>

#include <array>
#include <cstdint>
#include <random>
#include <string>
#include <vector>

#include "core/data/status_macros.h"
#include "retrodp/v1/fit_service.pb.h"
#include "server/fits/convert.h"
#include "server/fits/submission.h"
#include "server/fits/table_builder.h"
#include "tests/fuzz/fuzzing.h"
#include "tests/fuzz/sweep.h"
#include "tests/server/example_chains.h"

namespace retrodp::testing {
namespace {

using google::protobuf::FieldDescriptor;
using google::protobuf::Message;

// clang-format off
constexpr std::array kNumbers = {
    "0", "1", "2", "3", "-1", "7", "100", "1000", "10000", "1000000",
    "2147483647", "-2147483648", "9223372036854775807", "-9223372036854775808",
    "0.5", "0.999999", "-2.5", "1e-9", "1e9", "1e-90", "1e90", "1e119",
    "4e-324", "1e308", "inf", "-inf", "nan"};
constexpr std::array kWords = {
    "x", "y", "bits", "auto", "retrospective", "gibbs", "no-gaps", "neal7",
    "neal8", "normal", "normal-conjugate", "normal-location", "student-t",
    "point-mass", "mvnormal", "mvnormal-diagonal", "poisson", "bernoulli",
    "categorical", "regression", "mean", "sd", "shape", "scale", "kappa", "dof",
    "variance", "rate", "a", "b", "concentration", "max-weight", "cdf:1",
    "density:0", "quantile:0.5", "integral:mu^2+sigma2", "weight:2",
    "atom:1:mu", "predominant:mu", "observation:1:mu"};
// clang-format on

v1::CreateFitRequest SoundRequest(size_t choice) {
  static const std::vector<ChainConfig> chains = ExampleChains(4, 1);
  const ChainConfig& chain = chains[choice % chains.size()];
  v1::CreateFitRequest request;
  *request.mutable_fit()->mutable_model() = ToProto(chain.model->spec());
  *request.mutable_fit()->mutable_sampler() = ToProto(chain.sampler);
  v1::FunctionalSpec& functional = *request.mutable_fit()->add_functionals();
  functional.set_name("f");
  functional.set_spec("max-weight");
  double shift = 0;
  for (const Variable& variable : chain.model->kernel().shape().variables) {
    v1::Column& column = *request.mutable_data()->add_columns();
    column.set_name(variable.name);
    for (const double value : {0.0, 1.0, shift++, 1.0})
      column.add_values(value);
  }
  return request;
}

// Sets, adds to or clears one field. Mutated bytes alone would seldom parse.
void ChangeAField(Message& message, std::minstd_rand& random) {
  const auto& type = *message.GetDescriptor();
  const auto& access = *message.GetReflection();
  const FieldDescriptor* field = type.field(random() % type.field_count());
  const int held = field->is_repeated() ? access.FieldSize(message, field) : 0;
  if (random() % 16 == 0) return access.ClearField(&message, field);
  if (field->cpp_type() == FieldDescriptor::CPPTYPE_MESSAGE) {
    const int index = static_cast<int>(random() % (held + 1));
    Message* part =
        !field->is_repeated() ? access.MutableMessage(&message, field)
        : index == held       ? access.AddMessage(&message, field)
                        : access.MutableRepeatedMessage(&message, field, index);
    return ChangeAField(*part, random);
  }
  const std::string text =
      field->cpp_type() == FieldDescriptor::CPPTYPE_STRING
          ? std::string("'") + kWords[random() % kWords.size()] + "'"
          : kNumbers[random() % kNumbers.size()];
  if (google::protobuf::TextFormat::ParseFieldValueFromString(text, field,
                                                              &message) &&
      held > 0 && random() % 4 != 0) {
    access.SwapElements(&message, field, random() % held, held);
    access.RemoveLast(&message, field);
  }
}

absl::Status Submit(const v1::CreateFitRequest& request) {
  const v1::Fit& fit = request.fit();
  RETRODP_RETURN_IF_ERROR(CheckSettings(fit, request.request_id()));
  RETRODP_ASSIGN_OR_RETURN(const Table table, FromProto(request.data()));
  const auto& labels = fit.sampler().start_labels();
  RETRODP_ASSIGN_OR_RETURN(
      const ResolvedFit resolved,
      ResolveFit(fit, table, {labels.begin(), labels.end()}));
  Require(resolved.plan.sweeps() > 0);

  // Workers build the model from the resolved settings.
  ChainConfig config = *resolved.config;
  config.seed = fit.run().seed();
  config.model = Model::Create(table, FromProto(resolved.fit.model())).value();
  Require(config.model->spec().prior == resolved.config->model->spec().prior);
  Sweep(*ChainRunner::Create(config).value(), {.warmup = 1, .draws = 1})
      .IgnoreError();
  return absl::OkStatus();
}

}  // namespace
}  // namespace retrodp::testing

extern "C" size_t LLVMFuzzerCustomMutator(uint8_t* data, size_t size,
                                          size_t most, unsigned seed) {
  const google::protobuf::LogSilencer quiet;
  std::minstd_rand random(seed);
  if (random() % 4 == 0) return LLVMFuzzerMutate(data, size, most);
  retrodp::v1::CreateFitRequest request;
  if (random() % 50 == 0 ||
      !request.ParseFromArray(data, static_cast<int>(size))) {
    request = retrodp::testing::SoundRequest(random());
  }
  retrodp::testing::ChangeAField(request, random);
  return request.SerializeAsString().copy(reinterpret_cast<char*>(data), most);
}

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  const google::protobuf::LogSilencer quiet;
  retrodp::v1::CreateFitRequest request;
  // gRPC refuses these itself.
  if (!request.ParseFromArray(data, static_cast<int>(size))) return -1;
  const absl::Status status = retrodp::testing::Submit(request);
  retrodp::testing::Require(status.ok() || absl::IsInvalidArgument(status));
  return 0;
}
