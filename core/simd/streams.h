#ifndef RETRODP_CORE_SIMD_STREAMS_H_
#define RETRODP_CORE_SIMD_STREAMS_H_

#include <cstddef>
#include <cstdint>

#include "core/data/rows.h"
#include "core/random/random.h"

// Threefry-2x64-20 in vector lanes. Of each 16 numbers, the first 8 are the
// first words of 8 consecutive counters and the rest their second words.
// `first` is a multiple of 16, and Padded(count) numbers are written.
namespace retrodp::simd {

void FillBits(const StreamId& id, uint64_t first, size_t count, uint64_t* out);
// The same numbers, as Random::Uniform would give them.
void FillUniforms(const StreamId& id, uint64_t first, size_t count,
                  double* out);

}  // namespace retrodp::simd

#endif  // RETRODP_CORE_SIMD_STREAMS_H_
