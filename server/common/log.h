#ifndef RETRODP_SERVER_COMMON_LOG_H_
#define RETRODP_SERVER_COMMON_LOG_H_

#include <cstdint>
#include <initializer_list>
#include <string>

#include "absl/strings/str_cat.h"
#include "absl/strings/string_view.h"

namespace retrodp {

enum class LogLevel : uint8_t { kDebug, kInfo, kWarning, kError };

struct LogField {
  LogField(const char* key, absl::string_view text);
  LogField(const char* key, int64_t number)
      : json(absl::StrCat(",\"", key, "\":", number)) {}

  std::string json;
};

void SetLogLevel(LogLevel least);

// Writes one line of JSON to standard error. Thread-safe. Fields may hold
// users' text, which is escaped, but never a secret.
void Log(LogLevel level, const char* message,
         std::initializer_list<LogField> fields = {});

}  // namespace retrodp

#endif  // RETRODP_SERVER_COMMON_LOG_H_
