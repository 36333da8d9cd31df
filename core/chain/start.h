#ifndef RETRODP_CORE_CHAIN_START_H_
#define RETRODP_CORE_CHAIN_START_H_

#include "absl/status/status.h"
#include "core/chain/spec.h"
#include "core/moves/state.h"

namespace retrodp {

// Sets a new chain's allocations and atoms.
absl::Status Start(const SamplerSpec& spec, Step& step);

}  // namespace retrodp

#endif  // RETRODP_CORE_CHAIN_START_H_
