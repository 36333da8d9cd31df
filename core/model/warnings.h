#ifndef RETRODP_CORE_MODEL_WARNINGS_H_
#define RETRODP_CORE_MODEL_WARNINGS_H_

#include <string>
#include <vector>

#include "core/data/table.h"

namespace retrodp {

// What could mislead a continuous kernel in this column: heavy ties, and an
// outlier if the prior was set from the data.
void WarnOfHardData(const Column& column, const ColumnSummary& summary,
                    bool default_prior, std::vector<std::string>& warnings);

}  // namespace retrodp

#endif  // RETRODP_CORE_MODEL_WARNINGS_H_
