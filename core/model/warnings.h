#ifndef RETRODP_CORE_MODEL_WARNINGS_H_
#define RETRODP_CORE_MODEL_WARNINGS_H_

#include <string>
#include <vector>

#include "core/data/table.h"
#include "core/kernels/kernel.h"

namespace retrodp {

// What in the table could mislead the kernel: constant columns, heavy ties, and
// outliers if the prior was set from the data. At most one warning of each.
std::vector<std::string> WarnOfHardData(
    const Table& table, const std::vector<ColumnSummary>& summaries,
    const KernelShape& shape, bool default_prior);

// As in: column "a", or: columns "a", "b". A long list is cut short.
std::string NameColumns(const std::vector<std::string>& names);

}  // namespace retrodp

#endif  // RETRODP_CORE_MODEL_WARNINGS_H_
