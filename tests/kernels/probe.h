#ifndef RETRODP_TESTS_KERNELS_PROBE_H_
#define RETRODP_TESTS_KERNELS_PROBE_H_

#include <memory>
#include <utility>
#include <vector>

#include "core/model/model.h"
#include "core/random/random.h"

namespace retrodp {

// Calls a model's kernel with vectors in place of pointers.
struct KernelProbe {
  using Atom = std::vector<double>;

  explicit KernelProbe(std::shared_ptr<const Model> probed)
      : model(std::move(probed)),
        kernel(model->kernel()),
        hyper(model->InitialHyper()) {}

  Atom DrawBase() {
    Atom atom(kernel.shape().atom_size);
    kernel.DrawBase(hyper, random, atom.data());
    return atom;
  }

  Atom Propose(const std::vector<double>& statistics, const Atom& centre) {
    Atom atom(centre.size());
    kernel.Propose(hyper, statistics.data(), centre.data(), random,
                   atom.data());
    return atom;
  }

  // Of all the rows as one cluster.
  std::vector<double> Statistics(const Atom& centre) {
    std::vector<Label> labels(model->rows().count, 0);
    labels.resize(Padded(labels.size()), kNoLabel);
    std::vector<double> statistics(kernel.shape().statistics);
    kernel.Accumulate(model->rows(), labels.data(), centre.data(), 1, random,
                      statistics.data());
    return statistics;
  }

  // A Gibbs step for all the rows as one cluster.
  Atom Update(const Atom& atom) { return Propose(Statistics(atom), atom); }

  // In the user's units.
  std::vector<double> LogDensities(const Atom& atom, const Rows& rows) const {
    std::vector<double> out(Padded(rows.count));
    kernel.LogDensity(atom.data(), rows, out.data());
    out.resize(rows.count);
    for (size_t i = 0; i < rows.count; ++i)
      out[i] += model->LogJacobian(rows, i);
    return out;
  }

  // Of all the rows as one cluster, by Bayes' rule at a fresh atom and centre.
  double LogMarginal() {
    const Atom centre = DrawBase();
    const std::vector<double> statistics = Statistics(centre);
    const Atom atom = Propose(statistics, centre);
    double sum = kernel.LogBase(hyper, atom.data()) -
                 kernel.LogProposal(hyper, statistics.data(), centre.data(),
                                    atom.data());
    for (const double term : LogDensities(atom, model->rows())) sum += term;
    return sum;
  }

  std::vector<double> Report(const Atom& atom) const {
    std::vector<double> out(kernel.shape().reported.size());
    kernel.Report(atom.data(), out.data());
    return out;
  }

  std::shared_ptr<const Model> model;
  const Kernel& kernel;
  std::vector<double> hyper;
  Random random{{.seed = 6}};
};

}  // namespace retrodp

#endif  // RETRODP_TESTS_KERNELS_PROBE_H_
