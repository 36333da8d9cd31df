#ifndef RETRODP_CORE_SIMD_COLUMNS_H_
#define RETRODP_CORE_SIMD_COLUMNS_H_

#include <cstddef>

#include "absl/types/span.h"
#include "core/simd/univariate.h"

// Each adds one column's term to a sum over columns, and nothing where the cell
// y[i] is missing. Arrays are readable and writable to Padded(count).
namespace retrodp::simd {

void AddParabola(const Parabola& parabola, const double* y, size_t count,
                 double* sums);

// offset + slope * y
void AddLine(double offset, double slope, const double* y, size_t count,
             double* sums);

// table[y]
void AddLookup(absl::Span<const double> table, const double* y, size_t count,
               double* sums);

}  // namespace retrodp::simd

#endif  // RETRODP_CORE_SIMD_COLUMNS_H_
