#ifndef RETRODP_CORE_DATA_STATUS_MACROS_H_
#define RETRODP_CORE_DATA_STATUS_MACROS_H_

#include <utility>

#include "absl/status/status.h"

#define RETRODP_RETURN_IF_ERROR(expression)                             \
  do {                                                                  \
    if (absl::Status retrodp_error = (expression); !retrodp_error.ok()) \
      return retrodp_error;                                             \
  } while (false)

// RETRODP_ASSIGN_OR_RETURN(const int size, Size());
#define RETRODP_ASSIGN_OR_RETURN(target, expression)                   \
  RETRODP_ASSIGN_FROM(RETRODP_JOIN(retrodp_result_, __LINE__), target, \
                      expression)

// NOLINTBEGIN(bugprone-macro-parentheses): `target` may be a declaration.
#define RETRODP_ASSIGN_FROM(result, target, expression) \
  auto result = (expression);                           \
  if (!result.ok()) return result.status();             \
  target = *std::move(result)
// NOLINTEND(bugprone-macro-parentheses)
#define RETRODP_JOIN(a, b) RETRODP_JOIN_TOKENS(a, b)
#define RETRODP_JOIN_TOKENS(a, b) a##b

#endif  // RETRODP_CORE_DATA_STATUS_MACROS_H_
