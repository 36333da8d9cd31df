// Runs one chain on the numbers of standard input, with no server, and prints
// the mean deviance of its draws.

#include <cstdio>
#include <iostream>
#include <vector>

#include "core/chain/runner.h"
#include "core/diagnostics/summary.h"

int main() {
  retrodp::Column column{.name = "x"};
  for (double value = 0; std::cin >> value;) column.values.push_back(value);
  const retrodp::ChainConfig config{
      .model = retrodp::Model::Create({{column}}, {}).value(), .seed = 1};
  const auto runner = retrodp::ChainRunner::Create(config).value();

  retrodp::DrawBatch batch;
  const auto never = [] { return false; };
  if (!runner->Advance({.warmup = 100, .draws = 500}, {never}, batch).ok()) {
    return 1;
  }
  const size_t width = retrodp::DrawColumns(config).value().size();
  std::vector<double> deviance;
  for (size_t i = 1; i < batch.values.size(); i += width) {
    deviance.push_back(batch.values[i]);
  }
  std::printf("%.17g\n", retrodp::SummarizeTrace(deviance, 1).mean);
}
