// Prints, as JSON, the nanoseconds for each row and component of the density
// floor and of Algorithm 2's scalar and vector allocation sweeps.
//   sweep_benchmark [auto|avx512|avx2|portable]

#include <cstdio>
#include <ctime>

#include "bench/speed/density_floor.h"
#include "core/chain/start.h"
#include "core/moves/allocations.h"
#include "core/moves/labels.h"
#include "core/moves/parameters.h"
#include "core/simd/targets.h"

namespace retrodp {
namespace {

absl::StatusOr<double> SweepNanoseconds(bool scalar) {
  constexpr size_t kRows = 10'000;
  Random data({});
  Column y = {"y"};
  for (size_t i = 0; i < kRows; ++i) {
    const double mode = data.Uniform() < 0.5 ? -1 : 1;
    y.values.push_back(mode + data.Normal() / 2);
  }
  const auto model = Model::Create({{y}}, {});
  if (!model.ok()) return model.status();
  State state(**model);
  Tallies tallies = {};
  AtomUpdate atoms;
  AllocationSweep sweep({});
  double ticks = 0;
  double densities = 0;
  // Both kinds of sweep make the same moves, so they do the same work.
  for (uint64_t t = 1; t <= 300; ++t) {
    Random random({.step = t});
    Step step = {**model, (*model)->kernel(), state,
                 random,  {.step = t},        tallies};
    absl::Status status =
        t == 1 ? Start({.start_clusters = 5}, step) : absl::OkStatus();
    atoms.Run(step);
    DrawDeadAtoms(step);
    DrawSticks(step);
    densities += static_cast<double>(kRows * state.size());
    const std::clock_t start = std::clock();
    status.Update(scalar ? sweep.RunScalar(step) : sweep.Run(step));
    ticks += static_cast<double>(std::clock() - start);
    if (!status.ok()) return status;
  }
  return 1e9 * ticks / CLOCKS_PER_SEC / densities;
}

absl::Status PrintTimes(const char* target) {
  if (absl::Status status = simd::UseTarget(target); !status.ok())
    return status;
  const absl::StatusOr<double> scalar = SweepNanoseconds(true);
  if (!scalar.ok()) return scalar.status();
  const absl::StatusOr<double> vector = SweepNanoseconds(false);
  if (!vector.ok()) return vector.status();
  std::printf(
      "{\"target\": \"%s\", \"floor\": %.4f, \"scalar\": %.4f, \"vector\": "
      "%.4f}\n",
      simd::CurrentTarget().c_str(), DensityFloor(), *scalar, *vector);
  return absl::OkStatus();
}

}  // namespace
}  // namespace retrodp

int main(int argc, char** argv) {
  const absl::Status status = retrodp::PrintTimes(argc > 1 ? argv[1] : "auto");
  if (!status.ok()) std::fprintf(stderr, "%s\n", status.ToString().c_str());
  return status.ok() ? 0 : 1;
}
