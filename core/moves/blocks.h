#ifndef RETRODP_CORE_MOVES_BLOCKS_H_
#define RETRODP_CORE_MOVES_BLOCKS_H_

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "absl/functional/function_ref.h"
#include "core/data/rows.h"
#include "core/moves/state.h"
#include "core/simd/mixture.h"

// How moves walk over rows. Chunks are the unit of parallel work; their bounds
// are fixed and their results combined in order, so threads change no draw.
namespace retrodp {

inline constexpr size_t kChunkRows = 4096;

constexpr size_t Chunks(size_t rows) {
  return (rows + kChunkRows - 1) / kChunkRows;
}

// Runs task(0), ..., task(count - 1), on idle threads too if the step allows.
void RunTasks(const Step& step, size_t count,
              absl::FunctionRef<void(size_t)> task);

// Sets `totals` to the sum over chunks of what `add(chunk, sums)` adds to sums
// that start at zero.
void SumOverChunks(const Step& step, size_t chunks, absl::Span<double> totals,
                   absl::FunctionRef<void(size_t, double*)> add);

// Rows in a block whose log densities under so many components stay in cache.
constexpr size_t BlockRows(size_t components) {
  size_t rows = simd::kBlockRows;
  while (rows > kRowPadding && rows * components > 3072) rows /= 2;
  return rows;
}

// Log densities of a block under consecutive atoms, in a buffer of this thread
// that the next call reuses.
simd::LogDensities EvaluateBlock(const Kernel& kernel, const double* atoms,
                                 size_t components, const Rows& rows);

double RowLogDensity(const Kernel& kernel, const double* atom, const Rows& rows,
                     size_t row);

// Copies the rows with the given indices.
void GatherRows(const Rows& rows, const int32_t* indices, size_t count,
                Matrix& out);

// A block of the rows allocated to some clusters.
struct Members {
  Rows rows;
  // Their indices, counted from the first row of the chunk.
  const int32_t* indices;
  // How many members of the chunk came before them.
  size_t before;
};

// Visits in order the rows of one chunk that are labelled a or b.
void ForMembers(const Rows& rows, const Label* labels, size_t chunk, Label a,
                Label b, absl::FunctionRef<void(const Members&)> visit);

}  // namespace retrodp

#endif  // RETRODP_CORE_MOVES_BLOCKS_H_
