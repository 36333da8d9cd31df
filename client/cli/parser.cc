// The one file that includes CLI11, which is slow to compile.

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>
#include <algorithm>
#include <cstdio>
#include <cstring>
#include <string>
#include <vector>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_split.h"
#include "client/cli/syntax.h"
#include "client/table/text.h"

namespace retrodp::cli {
namespace {

constexpr size_t kNameWidth = 30;
constexpr size_t kHelpWidth = 50;

std::string Wrap(absl::string_view text) {
  std::string wrapped;
  size_t length = 0;
  for (const absl::string_view word : absl::StrSplit(text, ' ')) {
    if (length > 0) {
      const bool fits = length + 1 + word.size() <= kHelpWidth;
      wrapped += fits ? ' ' : '\n';
      length = fits ? length + 1 : 0;
    }
    absl::StrAppend(&wrapped, word);
    length += word.size();
  }
  return wrapped;
}

void PrintOverview() {
  std::puts(
      "retrodp fits Dirichlet-process mixtures exactly.\n\n"
      "Usage: retrodp COMMAND [ARGUMENTS] [OPTIONS]\n\nCommands:");
  for (const Command& command : Commands()) {
    absl::PrintF("  %-12s %s\n", command.name, command.summary);
  }
  std::puts(R"(
Each command talks to the server in --server or RETRODP_SERVER. With neither,
it starts a private one, which keeps its fits in --store or RETRODP_STORE, by
default ~/.local/state/retrodp/fits.db.

Examples:
  retrodp fit galaxies.csv
  retrodp density ID > density.csv
  retrodp report ID --out report.html

`retrodp COMMAND --help` has a command's options and examples, and
`retrodp --version` the version.)");
}

absl::StatusOr<const Command*> FindCommand(const std::string& name) {
  std::vector<std::string> names;
  for (const Command& command : Commands()) {
    if (name == command.name) return &command;
    names.emplace_back(command.name);
  }
  if (name.starts_with('-')) {
    return BadInput("no command goes with ", Quoted(name),
                    "; see `retrodp --help`");
  }
  const std::string suggestion = Suggestion(name, names);
  return BadInput("unknown command ", Quoted(name),
                  suggestion.empty() ? "; see `retrodp --help`" : suggestion);
}

// Lets options of the connection precede the command, as in `retrodp --store
// PATH list`.
void MoveCommandFirst(std::vector<std::string>& words) {
  if (!words[0].starts_with("--")) return;
  const auto command = std::find_if(
      words.begin(), words.end(),
      [](const std::string& word) { return FindCommand(word).ok(); });
  if (command != words.end()) std::rotate(words.begin(), command, command + 1);
}

CLI::Option* Declare(const Flag& flag, CLI::App& app) {
  const bool positional = flag.name[0] != '-';
  const std::string help = Wrap(absl::StrCat(
      flag.need == Need::kRequired && !positional ? "Required. " : "",
      flag.help));
  if (!positional && flag.value[0] == '\0') {
    return app.add_flag(flag.name, help)->disable_flag_override();
  }
  CLI::Option* option = app.add_option(flag.name, CLI::callback_t(), help);
  return positional ? option : option->type_name(flag.value)->take_all();
}

absl::Status Unexpected(const std::string& word, const Command& command) {
  if (!word.starts_with("--")) {
    return BadInput("unexpected argument ", Quoted(word), "; see `retrodp ",
                    command.name, " --help`");
  }
  std::vector<std::string> names = {"help"};
  for (const FlagGroup& group : command.groups) {
    for (const Flag& flag : group.flags) {
      if (flag.name[0] == '-') names.emplace_back(flag.name + 2);
    }
  }
  const std::string name = word.substr(0, word.find('='));
  std::string suggestion = Suggestion(name.substr(2), names);
  if (suggestion.empty()) {
    suggestion = absl::StrCat("; see `retrodp ", command.name, " --help`");
  } else {
    suggestion.insert(suggestion.find('\'') + 1, 2, '-');
  }
  return BadInput(command.name, " has no option ", Quoted(name), suggestion);
}

absl::Status Store(const Command& command, const CLI::App& app,
                   Arguments& arguments) {
  if (const auto extra = app.remaining(); app.remaining_size() > 0) {
    return Unexpected(extra[extra[0] == "--" ? 1 : 0], command);
  }
  for (const FlagGroup& group : command.groups) {
    for (const Flag& flag : group.flags) {
      const CLI::Option& option = *app.get_option(flag.name);
      if (option.empty() && flag.need == Need::kRequired) {
        return BadInput(command.name, " needs ", flag.name, "; see `retrodp ",
                        command.name, " --help`");
      }
      for (const std::string& value : option.results()) {
        const absl::Status status = flag.set(value, arguments);
        if (!status.ok()) return BadInput(flag.name, ": ", status.message());
      }
    }
  }
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<const Command*> ParseCommandLine(std::vector<std::string> words,
                                                Arguments& arguments) {
  if (words.empty()) return BadInput("no command given; see `retrodp --help`");
  if (words[0] == "--version" || words[0] == "version") {
    std::puts("retrodp " RETRODP_VERSION);
    return nullptr;
  }
  if (words[0] == "help" || words[0] == "--help" || words[0] == "-h") {
    if (words.size() == 1) {
      PrintOverview();
      return nullptr;
    }
    words = {words[1], "--help"};
  }
  MoveCommandFirst(words);
  const absl::StatusOr<const Command*> found = FindCommand(words[0]);
  if (!found.ok()) return found;
  const Command& command = **found;

  CLI::App app(command.summary, absl::StrCat("retrodp ", command.name));
  app.allow_extras()->footer(command.examples);
  app.set_help_flag("-h,--help", "Print this help.");
  app.get_formatter()->column_width(kNameWidth);
  app.get_formatter()->label("Positionals", "Arguments");
  for (const FlagGroup& group : command.groups) {
    for (const Flag& flag : group.flags) {
      CLI::Option* option = Declare(flag, app)->group(group.title);
      if (flag.name[0] != '-' && flag.need == Need::kRequired)
        option->required();
    }
  }
  app.get_formatter()->label("REQUIRED", "");
  try {
    // CLI11 takes its words from the back.
    app.parse(std::vector<std::string>(words.rbegin(), words.rend() - 1));
  } catch (const CLI::CallForHelp&) {
    std::fputs(app.help().c_str(), stdout);
    return nullptr;
  } catch (const CLI::RequiredError&) {  // NOLINT(bugprone-empty-catch)
    // Store reports it, unless a mistyped name is the cause.
  } catch (const CLI::ArgumentMismatch& error) {
    // Only the last word can lack its value, as any other takes the next.
    const bool lacks = absl::StrContains(error.what(), " required ");
    return lacks ? BadInput(words.back(), " needs a value")
                 : BadInput("--",
                            absl::string_view(error.what())
                                .substr(0, std::strcspn(error.what(), " ")),
                            " takes no value");
  } catch (const CLI::ParseError& error) {
    return BadInput(error.what());
  }
  const absl::Status status = Store(command, app, arguments);
  if (!status.ok()) return status;
  return &command;
}

}  // namespace retrodp::cli
