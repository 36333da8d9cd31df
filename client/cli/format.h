#ifndef RETRODP_CLIENT_CLI_FORMAT_H_
#define RETRODP_CLIENT_CLI_FORMAT_H_

#include <string>
#include <vector>

#include "absl/strings/string_view.h"

namespace retrodp::cli {

// The fewest digits that read back as the same number; NaN, Inf or -Inf.
void AppendExact(double value, std::string& text);
std::string Exact(double value);

// For reading: four significant digits, or more to show a small `spread`.
std::string Rounded(double value, double spread = 0);

// "40 s", "12 min", "3.5 h", "2.0 days".
std::string Duration(double seconds);

// Quoted, if a POSIX shell would not take it as one word.
std::string ShellWord(absl::string_view text);

// In double quotes, if it would not be one cell of a line of CSV.
std::string CsvCell(absl::string_view text);

// Rows of cells as lines, with columns aligned by the letters of `alignment`,
// l or r.
std::string Aligned(const std::vector<std::vector<std::string>>& rows,
                    absl::string_view alignment);

// Whether the file is a terminal that takes escape codes.
bool IsTerminal(int file);

// A bar of `share` of `width` cells, in blocks if the locale has them.
std::string Bar(double share, int width);

}  // namespace retrodp::cli

#endif  // RETRODP_CLIENT_CLI_FORMAT_H_
