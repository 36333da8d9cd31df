#include "client/cli/reproduce.h"

#include <algorithm>
#include <string>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "client/cli/format.h"

namespace retrodp::cli {
namespace {

class CommandLine {
 public:
  explicit CommandLine(const std::string& file)
      : text_(absl::StrCat("retrodp fit ",
                           file.starts_with('-') && file != "-" ? "./" : "",
                           ShellWord(file))) {}

  void Add(const char* flag) { absl::StrAppend(&text_, " ", flag); }
  void Add(const char* flag, const absl::AlphaNum& value) {
    if (value.size() > 0)
      absl::StrAppend(&text_, " ", flag, " ", ShellWord(value.Piece()));
  }
  const std::string& text() const { return text_; }

 private:
  std::string text_;
};

std::string ExactKeys(
    const google::protobuf::Map<std::string, v1::Numbers>& keys) {
  std::vector<std::string> items;
  for (const auto& [key, numbers] : keys) {
    std::string& item = items.emplace_back(key);
    for (int i = 0; i < numbers.values_size(); ++i) {
      absl::StrAppend(&item, i == 0 ? "=" : ":", Exact(numbers.values(i)));
    }
  }
  std::sort(items.begin(), items.end());
  return absl::StrJoin(items, ",");
}

void AddModel(const v1::ModelSpec& model, CommandLine& line) {
  line.Add("--kernel", model.kernel());
  line.Add("--response", model.response());
  line.Add("--prior", ExactKeys(model.prior()));
  line.Add("--hyperprior", ExactKeys(model.hyperprior()));
  if (model.has_alpha()) line.Add("--alpha", Exact(model.alpha()));
  if (model.has_alpha_prior()) {
    line.Add("--alpha-prior", Exact(model.alpha_prior().shape()) + "," +
                                  Exact(model.alpha_prior().rate()));
  }
  if (model.has_beta_sticks()) {
    line.Add("--beta-sticks", Exact(model.beta_sticks().a()) + "," +
                                  Exact(model.beta_sticks().b()));
  }
  if (model.discount() != 0) line.Add("--discount", Exact(model.discount()));
}

void AddSampler(const v1::SamplerSpec& s, CommandLine& line) {
  line.Add("--sampler", s.name());
  if (s.has_split_merges()) line.Add("--split-merges", s.split_merges());
  if (s.has_rho()) line.Add("--rho", Exact(s.rho()));
  if (s.has_refresh_every()) line.Add("--refresh-every", s.refresh_every());
  if (s.has_lookahead()) line.Add("--lookahead", s.lookahead());
  if (s.has_swap_clusters() && !s.swap_clusters())
    line.Add("--no-swap-clusters");
  if (s.has_swap_neighbors() && !s.swap_neighbors())
    line.Add("--no-swap-neighbors");
  if (s.has_auxiliary_atoms())
    line.Add("--auxiliary-atoms", s.auxiliary_atoms());
  if (s.has_start_clusters()) line.Add("--start-clusters", s.start_clusters());
}

}  // namespace

std::string ReproducingCommand(const v1::Fit& fit) {
  CommandLine line(fit.display_name().empty() ? "DATA" : fit.display_name());
  std::vector<std::string> columns;
  for (const std::string& name : fit.data_columns())
    columns.push_back(CsvCell(name));
  line.Add("--columns", absl::StrJoin(columns, ","));
  AddModel(fit.model(), line);
  for (const v1::FunctionalSpec& functional : fit.functionals()) {
    line.Add("--functional", functional.name() + "=" + functional.spec());
  }
  AddSampler(fit.sampler(), line);
  // The plan, and not the target that led to it: the fit may have been
  // extended.
  line.Add("--chains", fit.run().chains());
  line.Add("--warmup", fit.plan().warmup());
  line.Add("--draws", fit.plan().draws());
  line.Add("--thin", fit.plan().thin());
  line.Add("--seed", fit.run().seed());
  return line.text();
}

}  // namespace retrodp::cli
