#ifndef RETRODP_TESTS_KERNELS_CASES_H_
#define RETRODP_TESTS_KERNELS_CASES_H_

#include <functional>
#include <memory>
#include <ostream>
#include <string>
#include <vector>

#include "core/data/table.h"
#include "core/model/model.h"
#include "core/model/spec.h"
#include "tests/kernels/textbook.h"

namespace retrodp {

// A model small enough to enumerate, and its marginal likelihood.
struct KernelCase {
  std::string name;
  textbook::Block rows;
  ModelSpec spec;
  std::function<double(const textbook::Block&)> log_marginal;
};

inline void PrintTo(const KernelCase& c, std::ostream* out) { *out << c.name; }

// Each kernel of several columns, with complete rows and with missing cells.
std::vector<KernelCase> KernelCases();

// The columns are named x1, x2 and so on.
Table TableOfRows(const textbook::Block& rows);
// Ends the test program if the model is refused.
std::shared_ptr<const Model> ModelOfRows(const textbook::Block& rows,
                                         const ModelSpec& spec);

}  // namespace retrodp

#endif  // RETRODP_TESTS_KERNELS_CASES_H_
