#ifndef RETRODP_CORE_SIMD_LABELS_H_
#define RETRODP_CORE_SIMD_LABELS_H_

#include <cstddef>
#include <cstdint>

#include "absl/types/span.h"
#include "core/data/rows.h"

// Loops over allocations. Arrays hold Padded(count) labels, and those past
// `count` are kNoLabel.
namespace retrodp::simd {

// Adds to counts[j] the rows labelled j. Every label indexes `counts`.
void CountLabels(const Label* labels, size_t count,
                 absl::Span<uint32_t> counts);

// Replaces each label j by names[j].
void RenameLabels(absl::Span<const Label> names, size_t count, Label* labels);

void ReplaceLabel(Label from, Label to, size_t count, Label* labels);

// kNoLabel if there is none.
Label LargestLabelBelow(Label bound, const Label* labels, size_t count);

size_t CountLabel(Label label, const Label* labels, size_t count);

// What proposals would do to the top label.
struct Traffic {
  size_t beyond = 0;  // Rows proposed past it.
  size_t leaving = 0;
  size_t joining = 0;
};

Traffic TopTraffic(Label top, const Label* labels, const Label* proposals,
                   size_t count);

// Writes the rows labelled a or b, and up to 16 arbitrary numbers after them.
// Returns how many there are.
size_t FindRows(Label a, Label b, const Label* labels, size_t count,
                int32_t* rows);

// Sets of labels below this are bits. The last bit stands for kNoLabel.
inline constexpr size_t kSetLabels = 32;

// The labels that some row both has and is proposed.
uint32_t Retained(const Label* labels, const Label* proposals, size_t count);

// As FindRows, for the rows proposed to move into or out of the set.
size_t FindMoves(uint32_t set, const Label* labels, const Label* proposals,
                 size_t count, int32_t* rows);

}  // namespace retrodp::simd

#endif  // RETRODP_CORE_SIMD_LABELS_H_
