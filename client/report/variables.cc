// Each column of the draws: its figures, posterior, traces and ranks.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/strings/str_cat.h"
#include "client/report/bins.h"
#include "client/report/numbers.h"
#include "client/report/sections.h"
#include "retrodp/v1/fit_service.pb.h"

namespace retrodp::report {
namespace {

constexpr int64_t kMostDraws = 8'000;
constexpr int kMostPlotted = 60;
constexpr size_t kMostChains = 64;
// Points in all the page's traces, and in one plot's.
constexpr int64_t kTracePoints = 60'000;
constexpr int64_t kTracePointsAPlot = 2'400;
constexpr Size kVariablePlot = {330, 170};

// One variable's draws by chain: iterations 1, 1 + stride and so on.
using Chains = std::vector<std::vector<double>>;

std::vector<double> Pooled(const Chains& chains) {
  std::vector<double> values;
  for (const std::vector<double>& chain : chains) {
    values.insert(values.end(), chain.begin(), chain.end());
  }
  return values;
}

std::string Describe(const Source& source, const std::string& name) {
  for (const v1::FunctionalSpec& functional : source.fit.functionals()) {
    if (functional.name() == name.substr(0, name.find('[')))
      return functional.spec();
  }
  if (name == "clusters") return "the number of occupied clusters";
  if (name == "deviance") return "-2 log likelihood of the occupied clusters";
  if (name == "kmax") return "the largest label in use";
  return name == "alpha" ? "the concentration" : "";
}

Markup SummaryTable(const v1::Summary& summary) {
  std::vector<std::vector<Markup>> rows;
  for (const v1::VariableSummary& v : summary.variables()) {
    const auto figure = [](bool defined, double value, double resolution) {
      return Markup(Rounded(defined ? value : std::nan(""), resolution));
    };
    // One far draw can inflate the sd beyond any use as a yardstick.
    const double spread = v.q95() - v.q05();
    const double step = (spread > 0 ? std::min(v.sd(), spread) : v.sd()) / 10;
    Markup rhat = figure(v.has_rhat(), v.rhat(), 0.001);
    if (v.rhat() >= 1.01) rhat = Tag("mark", rhat);
    rows.push_back({v.name(), figure(v.has_mean(), v.mean(), step),
                    figure(v.has_mcse(), v.mcse(), v.mcse() / 10),
                    figure(v.has_sd(), v.sd(), v.sd() / 10),
                    figure(v.has_q05(), v.q05(), step),
                    figure(v.has_q50(), v.q50(), step),
                    figure(v.has_q95(), v.q95(), step), rhat,
                    figure(v.has_ess_bulk(), v.ess_bulk(), 1),
                    figure(v.has_ess_tail(), v.ess_tail(), 1)});
  }
  return HtmlTable({"variable", "mean", "MCSE", "sd", "5%", "median", "95%",
                    "R-hat", "bulk ESS", "tail ESS"},
                   rows);
}

Markup PosteriorPlot(const v1::VariableSummary& variable,
                     const std::vector<double>& values) {
  const bool whole = AllWhole(values);
  const std::vector<Bar> bars = Histogram(values, BulkRange(values));
  Range heights = {0, 0};
  std::vector<Bar> central;
  for (const Bar& bar : bars) {
    heights.Include(bar.top);
    const double middle = (bar.left + bar.right) / 2;
    if (middle >= variable.q05() && middle <= variable.q95()) {
      central.push_back(bar);
    }
  }
  Plot plot(kVariablePlot,
            {.range = {bars.front().left, bars.back().right},
             .title = "posterior",
             .whole = whole},
            {.range = heights, .labelled = false});
  plot.Bars(bars, "data");
  plot.Bars(central, Color(0));
  return plot.Svg("The posterior of " + variable.name());
}

Markup TracePlot(const std::string& name, const Chains& chains, int64_t stride,
                 int64_t points) {
  size_t longest = 0;
  for (const auto& chain : chains) longest = std::max(longest, chain.size());
  const auto each =
      static_cast<size_t>(std::max<int64_t>(points / std::ssize(chains), 20));
  const size_t every = (longest + each - 1) / each;
  std::vector<double> iterations;
  for (size_t i = 0; i < longest; i += every) {
    iterations.push_back(static_cast<double>(i * stride + 1));
  }
  Chains traces;
  for (const auto& chain : chains) traces.push_back(Every(chain, every));
  const std::vector<double> values = Pooled(traces);
  Plot plot(
      kVariablePlot,
      {.range = {0, static_cast<double>(longest * stride)},
       .title = "trace",
       .whole = true},
      {.range = Range::Of(values).Padded(0.04), .whole = AllWhole(values)});
  for (size_t i = 0; i < traces.size(); ++i) {
    plot.Line({iterations.begin(), iterations.begin() + std::ssize(traces[i])},
              traces[i], Color(i) + (iterations.size() > 150 ? " dense" : ""));
  }
  return plot.Svg("The traces of " + name);
}

// A small histogram for each chain, in a grid, with a line at an even share.
Markup RankPlot(const std::string& name, const Chains& chains) {
  const size_t bins = chains.size() <= 9 ? 20 : 10;
  const Chains histograms = RankHistograms(chains, bins);
  const double tallest =
      1.15 * std::max(Range::Of(Pooled(histograms)).high, 1.5);
  const auto across = static_cast<size_t>(std::ceil(std::sqrt(chains.size())));
  const size_t down = (chains.size() + across - 1) / across;
  constexpr double kWidth = 0.94;
  Plot plot(kVariablePlot,
            {.range = {0, static_cast<double>(across - 1) + kWidth},
             .title = "ranks by chain",
             .labelled = false},
            {.range = {0, static_cast<double>(down)}, .labelled = false});
  for (size_t i = 0; i < histograms.size(); ++i) {
    const size_t row = down - 1 - i / across;
    const auto left = static_cast<double>(i % across);
    const auto bottom = static_cast<double>(row);
    const double width = kWidth / static_cast<double>(bins);
    std::vector<Bar> bars;
    for (const double share : histograms[i]) {
      const double start = left + width * static_cast<double>(bars.size());
      bars.push_back({start, start + width, bottom + share / tallest, bottom});
    }
    plot.Bars(bars, Color(i));
    const double even = bottom + 1 / tallest;
    plot.Line({left, left + kWidth}, {even, even}, "ink dashed");
  }
  return plot.Svg("The ranks of " + name + " in each chain");
}

Markup ChainLegend(size_t chains) {
  Markup legend;
  for (size_t i = 0; chains <= kColors && i < chains; ++i) {
    legend += Swatch(i, absl::StrCat("chain ", i + 1));
  }
  return Div("legend", legend);
}

}  // namespace

absl::StatusOr<Markup> VariableSections(const Source& source) {
  const int variables = std::min(source.summary.variables_size(), kMostPlotted);
  v1::ListDrawsRequest request;
  request.set_stride(StrideFor(source.fit.progress().draws(), kMostDraws));
  for (int j = 0; j < variables; ++j) {
    request.add_columns(source.summary.variables(j).name());
  }
  const absl::StatusOr<v1::Draws> draws =
      source.Ask(&Client::ReadDraws, request);
  if (!draws.ok()) return draws.status();

  const auto all_chains = static_cast<size_t>(source.fit.run().chains());
  const size_t shown = std::min(all_chains, kMostChains);
  Markup plots;
  for (int j = 0; j < variables; ++j) {
    const v1::VariableSummary& variable = source.summary.variables(j);
    Chains chains(all_chains);
    for (int i = 0; i < draws->chains_size(); ++i) {
      chains[draws->chains(i) - 1].push_back(draws->columns(j).values(i));
    }
    const std::vector<double> values = Pooled(chains);
    if (!(Range::Of(values).width() > 0)) continue;
    const std::string& name = variable.name();
    Markup row = PosteriorPlot(variable, values);
    chains.resize(shown);
    if (!Pooled(chains).empty()) {
      row += TracePlot(name, chains, request.stride(),
                       std::min(kTracePointsAPlot, kTracePoints / variables));
      row += RankPlot(name, chains);
    }
    plots += Tag("h3", Tag("bdi", name) + "\u2002" +
                           Tag("small", Describe(source, name))) +
             Div("three", row);
  }
  std::string note =
      "The middle 90% of each posterior is in colour. Chains that agree have "
      "traces that overlap, and ranks that lie along the dashed line. Plots of "
      "long chains use evenly spaced draws; constants have none.";
  if (shown < all_chains) {
    absl::StrAppend(&note, " These are the first ", shown, " chains.");
  }
  if (variables < source.summary.variables_size()) {
    absl::StrAppend(&note, " These are the first ", variables, " variables.");
  }
  return Section("variables", "Variables", SummaryTable(source.summary)) +
         Section("chains", "Posteriors and chains",
                 Note(note) + ChainLegend(shown) + plots);
}

}  // namespace retrodp::report
