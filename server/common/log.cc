#include "server/common/log.h"

#include <spdlog/logger.h>
#include <spdlog/sinks/stdout_sinks.h>

#include <memory>

#include "absl/strings/escaping.h"
#include "absl/strings/str_replace.h"

namespace retrodp {
namespace {

// Never destroyed, since gRPC's threads may log while the process exits.
spdlog::logger& Logger() {
  static spdlog::logger* const logger = [] {
    auto* made = new spdlog::logger(
        "retrodp", std::make_shared<spdlog::sinks::stderr_sink_mt>());
    made->set_pattern(R"({"time":"%Y-%m-%dT%H:%M:%S.%eZ","level":"%l"%v})",
                      spdlog::pattern_time_type::utc);
    return made;
  }();
  return *logger;
}

spdlog::level::level_enum SpdlogLevel(LogLevel level) {
  return static_cast<spdlog::level::level_enum>(spdlog::level::debug +
                                                static_cast<int>(level));
}

}  // namespace

// Bytes outside printable ASCII are spelled out, so that any text gives valid
// JSON on one line, and none can steer a terminal.
LogField::LogField(const char* key, absl::string_view text)
    : json(absl::StrCat(",\"", key, "\":\"",
                        absl::StrReplaceAll(
                            absl::CHexEscape(text),
                            {{"\\\\", "\\\\"}, {"\\'", "'"}, {"\\x", "\\\\x"}}),
                        "\"")) {}

void SetLogLevel(LogLevel least) { Logger().set_level(SpdlogLevel(least)); }

void Log(LogLevel level, const char* message,
         std::initializer_list<LogField> fields) {
  if (!Logger().should_log(SpdlogLevel(level))) return;
  std::string line = LogField("message", message).json;
  for (const LogField& field : fields) line += field.json;
  Logger().log(SpdlogLevel(level), spdlog::string_view_t(line));
}

}  // namespace retrodp
