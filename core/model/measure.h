#ifndef RETRODP_CORE_MODEL_MEASURE_H_
#define RETRODP_CORE_MODEL_MEASURE_H_

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "absl/types/span.h"
#include "core/data/rows.h"
#include "core/model/model.h"

namespace retrodp {

// The part of one draw of P that the data inform. The rest follows the prior:
// each unoccupied atom is a draw from the base measure given `hyper`, and the
// remainder is broken by the stick prior from label weights.size() on.
struct Measure {
  double alpha = 1;
  // All of the kernel's hyperparameters, in its units.
  std::vector<double> hyper;
  // Whether weights[j] is p_(j+1). If not, every entry is occupied, in no
  // meaningful order, and labels are a size-biased order of all atoms.
  bool labelled = true;
  std::vector<double> weights;
  // The rows allocated to each entry of `weights`, m_j.
  std::vector<uint32_t> counts;
  // The stored parameters of the occupied atoms only, in order. Copy one into
  // an atom and Prepare it before use.
  std::vector<double> parameters;
  // 1 - sum of weights, without the cancellation.
  double remainder = 0;
};

// Measures are stored back to back, so such byte strings concatenate.
void AppendMeasure(const Measure& measure, std::string& bytes);
// Consumes one measure from the front of `bytes`. DATA_LOSS if it is damaged.
absl::Status ReadMeasure(const Model& model, std::string_view& bytes,
                         Measure& measure);

// Allocations index Measure::weights, one for each modelled row.
std::string EncodeAllocations(absl::Span<const Label> allocations);
absl::StatusOr<std::vector<Label>> DecodeAllocations(std::string_view bytes);

}  // namespace retrodp

#endif  // RETRODP_CORE_MODEL_MEASURE_H_
