#ifndef RETRODP_CORE_SIMD_SCRATCH_H_
#define RETRODP_CORE_SIMD_SCRATCH_H_

#include <cstddef>

#include "core/data/rows.h"

namespace retrodp::simd {

// The calling thread's working space for one purpose, which the type `Use`
// names. It is aligned, holds arbitrary values, allocates only to grow, and is
// valid until the thread next asks for the same `Use`.
template <typename Use>
double* Scratch(size_t size) {
  thread_local AlignedVector<double> space;
  if (space.size() < size) space.resize(size);
  return space.data();
}

}  // namespace retrodp::simd

#endif  // RETRODP_CORE_SIMD_SCRATCH_H_
