#include "core/model/model.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "absl/strings/str_cat.h"
#include "core/kernels/registry.h"
#include "core/model/warnings.h"

namespace retrodp {
namespace {

template <typename... Parts>
absl::Status InvalidModel(const Parts&... parts) {
  return absl::InvalidArgumentError(absl::StrCat(parts...));
}

absl::Status CheckPositive(const char* field, double value, double limit) {
  if (!(value > 0)) {
    return InvalidModel(field, " must be positive, but is ", value);
  }
  if (value > limit) {
    return InvalidModel(field, " is ", value, ", past the limit of ", limit);
  }
  return absl::OkStatus();
}

absl::Status ResolveSticks(ModelSpec& spec) {
  if (!(spec.discount >= 0 && spec.discount < 1)) {
    return InvalidModel("discount must be at least 0 and below 1, but is ",
                        spec.discount);
  }
  absl::Status status;
  if (spec.beta_sticks) {
    if (spec.alpha || spec.alpha_prior || spec.discount > 0) {
      return InvalidModel(
          "beta_sticks cannot be combined with alpha, alpha_prior or discount");
    }
    status.Update(CheckPositive("beta_sticks.a", spec.beta_sticks->a, 1e6));
    status.Update(CheckPositive("beta_sticks.b", spec.beta_sticks->b, 1e6));
    status.Update(CheckPositive("beta_sticks: b / a",
                                spec.beta_sticks->b / spec.beta_sticks->a,
                                kMaxAlpha));
  } else if (spec.alpha_prior) {
    if (spec.alpha) return InvalidModel("give alpha or alpha_prior, not both");
    status.Update(
        CheckPositive("alpha_prior.shape", spec.alpha_prior->shape, 1e9));
    status.Update(
        CheckPositive("alpha_prior.rate", spec.alpha_prior->rate, 1e9));
    status.Update(CheckPositive(
        "alpha_prior: the mean of alpha",
        spec.alpha_prior->shape / spec.alpha_prior->rate, kMaxAlpha));
  } else {
    spec.alpha = spec.alpha.value_or(1);
    status = CheckPositive("alpha", *spec.alpha, kMaxAlpha);
  }
  return status;
}

absl::StatusOr<KernelEntry> ResolveKernel(const Table& table, ModelSpec& spec) {
  const size_t columns = table.columns.size();
  if (columns == 0) return InvalidModel("data: there are no columns");
  if (spec.kernel.empty()) {
    spec.kernel = columns == 1 ? "normal" : "mvnormal";
    if (!spec.response.empty()) spec.kernel = "regression";
  }
  absl::StatusOr<KernelEntry> entry = FindKernel(spec.kernel);
  if (!entry.ok()) return entry;
  if (entry->columns == KernelEntry::Columns::kOne && columns > 1) {
    return InvalidModel("kernel: ", spec.kernel,
                        " models one column, but the data have ", columns);
  }
  const bool regresses = entry->columns == KernelEntry::Columns::kWithResponse;
  if (regresses == spec.response.empty()) {
    return InvalidModel("response: the ", spec.kernel, " kernel ",
                        regresses ? "needs a" : "takes no", " response column");
  }
  const auto is_response = [&](const Column& c) {
    return c.name == spec.response;
  };
  if (regresses &&
      std::none_of(table.columns.begin(), table.columns.end(), is_response)) {
    return InvalidModel("response: there is no column \"", spec.response, "\"");
  }
  return entry;
}

absl::Status CheckColumn(const Column& column, const ColumnSummary& summary) {
  if (!column.values.empty() && summary.observed == 0) {
    return InvalidModel("data: column \"", column.name, "\" has no values");
  }
  if (!summary.constant && summary.range() < 1e-120) {
    return InvalidModel("data: column \"", column.name,
                        "\" spans less than 1e-120; rescale it");
  }
  return absl::OkStatus();
}

// A default prior takes its scale, or its frequencies, from each column.
absl::Status CheckSpread(const KernelShape& shape,
                         const std::vector<ColumnSummary>& summaries) {
  std::vector<std::string> constant;
  for (size_t c = 0; c < summaries.size(); ++c) {
    if (summaries[c].constant) constant.push_back(shape.variables[c].name);
  }
  if (constant.empty() || shape.observed_directly) return absl::OkStatus();
  const bool one = constant.size() == 1;
  return InvalidModel("data: ", NameColumns(constant), one ? " is" : " are",
                      " constant, and cannot set a default prior; leave ",
                      one ? "it" : "them",
                      " out, or give every key of the prior");
}

// Fills in the numbers that a hyperprior was given without.
absl::Status ResolveHyperprior(const Hyperparameter& key,
                               std::vector<double>& law) {
  const double value = key.shift + key.scale * key.value;
  if (law.empty())
    law = key.positive ? std::vector{2.0, 2 / value}
                       : std::vector{value, 4 * key.scale};
  if (law.size() == 2 && std::isfinite(law[0]) && std::isnormal(law[1]) &&
      law[1] > 0 && (law[0] > 0 || !key.positive)) {
    return absl::OkStatus();
  }
  return InvalidModel(
      "hyperprior: ", key.name, " takes ",
      key.positive ? "a positive shape and rate" : "a mean and a positive sd");
}

absl::StatusOr<std::vector<size_t>> ResolveLearned(const KernelShape& shape,
                                                   Prior& hyperprior) {
  std::vector<size_t> learned;
  std::string names;
  const Prior given = std::exchange(hyperprior, {});
  Prior unknown = given;
  for (size_t h = 0; h < shape.hyperparameters.size(); ++h) {
    const Hyperparameter& key = shape.hyperparameters[h];
    if (!(std::abs(key.value) < 1e100) ||
        (key.positive && key.value < 1e-100)) {
      return InvalidModel("prior: ", key.name,
                          " is over 1e100 times off the scale of the data");
    }
    if (key.shared) learned.push_back(h);
    if (key.in_likelihood) continue;
    absl::StrAppend(&names, names.empty() ? "" : ", ", key.name);
    // A key without its index stands for that key of every column.
    const std::string bare = key.name.substr(0, key.name.find('['));
    if (!given.contains(key.name) && !given.contains(bare)) continue;
    hyperprior[key.name] = given.at(given.contains(key.name) ? key.name : bare);
    unknown.erase(key.name);
    unknown.erase(bare);
    learned.push_back(h);
    const absl::Status status = ResolveHyperprior(key, hyperprior[key.name]);
    if (!status.ok()) return status;
  }
  if (unknown.empty()) return learned;
  return InvalidModel("hyperprior: cannot learn \"", unknown.begin()->first,
                      "\"; this kernel can learn ",
                      names.empty() ? "no key" : names);
}

double SumLogJacobians(const KernelShape& shape, const Rows& rows) {
  double sum = 0;
  for (size_t v = 0; v < shape.variables.size(); ++v) {
    if (shape.variables[v].covariate) continue;
    const auto observed =
        std::count_if(rows.feature(v), rows.feature(v) + rows.count,
                      [](double value) { return !std::isnan(value); });
    sum -= static_cast<double>(observed) * std::log(shape.variables[v].scale);
  }
  return sum;
}

}  // namespace

absl::StatusOr<std::shared_ptr<const Model>> Model::Create(
    const Table& table, const ModelSpec& spec) {
  if (table.rows() == 0) return InvalidModel("data: there are no rows");
  return CreateForPrior(table, spec);
}

absl::StatusOr<std::shared_ptr<const Model>> Model::CreateForPrior(
    const Table& table, const ModelSpec& spec) {
  std::shared_ptr<Model> model(new Model(spec));
  absl::Status status = ResolveSticks(model->spec_);
  if (status.ok()) status = CheckTable(table);
  if (status.ok()) status = model->BuildKernel(table);
  if (status.ok()) status = model->Observe(table);
  if (!status.ok()) return status;
  return model;
}

absl::Status Model::BuildKernel(const Table& table) {
  const absl::StatusOr<KernelEntry> entry = ResolveKernel(table, spec_);
  if (!entry.ok()) return entry.status();
  std::vector<ColumnSummary> summaries;
  for (const Column& column : table.columns) {
    summaries.push_back(Summarize(column));
    const absl::Status status = CheckColumn(column, summaries.back());
    if (!status.ok()) return status;
  }
  PriorReader prior(spec_.prior);
  KernelOr kernel = entry->make({table, summaries, spec_.response, prior});
  if (!kernel.ok()) return kernel.status();
  if (absl::Status status = prior.Finish(); !status.ok()) return status;
  kernel_ = *std::move(kernel);
  const bool defaulted = prior.resolved().size() > spec_.prior.size();
  spec_.prior = prior.resolved();

  const KernelShape& shape = kernel_->shape();
  if (defaulted) {
    if (absl::Status status = CheckSpread(shape, summaries); !status.ok()) {
      return status;
    }
  }
  warnings_ = WarnOfHardData(table, summaries, shape, defaulted);
  auto learned = ResolveLearned(shape, spec_.hyperprior);
  if (!learned.ok()) return learned.status();
  learned_ = *std::move(learned);
  return absl::OkStatus();
}

absl::Status Model::Observe(const Table& table) {
  absl::StatusOr<Observations> observations = Encode(table);
  if (!observations.ok()) return observations.status();
  observations_ = *std::move(observations);
  table_rows_ = table.rows();
  log_jacobian_ = SumLogJacobians(kernel_->shape(), rows());

  const size_t left_out = table.rows() - rows().count;
  if (left_out == 0) return absl::OkStatus();
  const char* reason = spec_.response.empty()
                           ? "no value in any modelled column"
                           : "a missing covariate or response";
  if (rows().count == 0) return InvalidModel("data: every row has ", reason);
  warnings_.push_back(
      absl::StrCat(left_out, left_out == 1 ? " row" : " rows", " with ", reason,
                   left_out == 1 ? " was" : " were", " left out."));
  return absl::OkStatus();
}

double Model::initial_alpha() const {
  if (spec_.beta_sticks) return spec_.beta_sticks->b / spec_.beta_sticks->a;
  if (spec_.alpha_prior)
    return spec_.alpha_prior->shape / spec_.alpha_prior->rate;
  return spec_.alpha.value_or(1);
}

std::vector<double> Model::InitialHyper() const {
  std::vector<double> hyper;
  for (const Hyperparameter& key : kernel_->shape().hyperparameters) {
    hyper.push_back(key.value);
  }
  return hyper;
}

std::vector<double> Model::DrawHyper(Random& random) const {
  const KernelShape& shape = kernel_->shape();
  std::vector<double> hyper = InitialHyper();
  for (const size_t h : learned_) {
    const Hyperparameter& key = shape.hyperparameters[h];
    if (key.shared) {
      const std::vector<double> no_rows(shape.statistics);
      kernel_->UpdateShared(no_rows.data(), random, absl::MakeSpan(hyper));
      continue;
    }
    const std::vector<double>& law = spec_.hyperprior.at(key.name);
    const double value = key.positive ? random.Gamma(law[0]) / law[1]
                                      : law[0] + law[1] * random.Normal();
    hyper[h] = (value - key.shift) / key.scale;
  }
  return hyper;
}

}  // namespace retrodp
