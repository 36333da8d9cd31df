#ifndef RETRODP_CLIENT_CLI_SYNTAX_H_
#define RETRODP_CLIENT_CLI_SYNTAX_H_

#include <cstdint>
#include <functional>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"

namespace retrodp::cli {

struct Arguments;
class Session;

// Stores a flag's value, or says what is wrong with it.
using Setter = std::function<absl::Status(const std::string&, Arguments&)>;

enum class Need : uint8_t { kOptional, kRequired };

struct Flag {
  // With dashes, or in capitals for a positional argument.
  const char* name;
  // What the help calls its value; empty if it takes none.
  const char* value;
  const char* help;
  // Called for each use of the flag, in order.
  Setter set;
  Need need = Need::kOptional;
};

struct FlagGroup {
  const char* title;
  std::vector<Flag> flags;
};

struct Command {
  const char* name;
  const char* summary;
  absl::Status (*run)(Session&);
  std::vector<FlagGroup> groups;
  // Ends the command's help.
  const char* examples;
  // Whether `run` connects by itself, such as after it has read its file.
  bool connects = false;
};

const std::vector<Command>& Commands();

// Fills `arguments` and returns the command, or null after printing the help or
// the version. An error is one line, with a suggestion for a mistyped name.
absl::StatusOr<const Command*> ParseCommandLine(std::vector<std::string> words,
                                                Arguments& arguments);

}  // namespace retrodp::cli

#endif  // RETRODP_CLIENT_CLI_SYNTAX_H_
