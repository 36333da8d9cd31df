#include "client/table/columns.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "client/table/numbers.h"
#include "client/table/scan.h"
#include "client/table/text.h"

namespace retrodp {
namespace {

// A column to read, under the name that the user knows it by.
struct Choice {
  size_t index = 0;
  std::string name;
};

std::string List(const std::vector<std::string>& items) {
  constexpr ptrdiff_t kShown = 12;
  const ptrdiff_t shown = std::min(kShown, std::ssize(items));
  std::string list = absl::StrJoin(items.begin(), items.begin() + shown, ", ");
  if (shown < std::ssize(items)) {
    absl::StrAppend(&list, " and ", std::ssize(items) - shown, " more");
  }
  return Printable(list);
}

// The file's names, with R's V1, V2 where it has none.
std::vector<std::string> ColumnNames(const Layout& layout) {
  std::vector<std::string> names = layout.names;
  for (size_t j = 0; j < names.size(); ++j) {
    if (names[j].empty()) names[j] = absl::StrCat("V", j + 1);
  }
  return names;
}

bool CountsRows(const std::vector<double>& values) {
  for (size_t i = 0; i < values.size(); ++i) {
    if (values[i] != values[0] + static_cast<double>(i)) return false;
  }
  return values.size() > 2 && (values[0] == 0 || values[0] == 1);
}

bool AreDistinctWholes(std::vector<double> values) {
  if (values.size() <= 2 ||
      !std::all_of(values.begin(), values.end(),
                   [](double x) { return x >= 0 && x == std::floor(x); })) {
    return false;
  }
  std::sort(values.begin(), values.end());
  return std::adjacent_find(values.begin(), values.end()) == values.end();
}

class ColumnReader {
 public:
  ColumnReader(const Layout& layout, const ReadOptions& options, DataFile& file)
      : layout_(layout),
        options_(options),
        file_(file),
        names_(ColumnNames(layout)),
        labels_(names_.size()) {}

  absl::Status Read(absl::string_view text) {
    if (absl::Status status = FindNamed(); !status.ok()) return status;
    std::vector<bool> wanted(names_.size(), automatic());
    for (const Choice& choice : chosen_) wanted[choice.index] = true;
    auto scanned = ScanColumns(text, layout_, options_, wanted);
    if (!scanned.ok()) return scanned.status();
    columns_ = *std::move(scanned);
    if (automatic()) {
      if (absl::Status status = ChooseTheRest(); !status.ok()) return status;
    }
    return Fill(text);
  }

 private:
  bool automatic() const { return options_.columns.empty(); }

  void NameByPosition(std::vector<std::string> named) {
    if (names_.size() + 1 == named.size()) std::erase(named, options_.response);
    if (names_.size() != named.size()) return;
    if (layout_.has_header) {
      if (options_.columns.size() > 1 || Fold(names_[0]) == Fold(named[0]))
        return;
      file_.notes.push_back(absl::StrCat("taking column ", Quoted(names_[0]),
                                         " as ", Quoted(named[0])));
    }
    names_ = std::move(named);
  }

  absl::Status FindNamed() {
    std::vector<std::string> named = options_.columns;
    const bool listed =
        std::any_of(named.begin(), named.end(), [&](const std::string& name) {
          return Fold(name) == Fold(options_.response);
        });
    if (!options_.response.empty() && !listed) {
      named.push_back(options_.response);
    }
    if (options_.positional) NameByPosition(named);
    for (const std::string& name : named) {
      const absl::StatusOr<size_t> j = FindColumn(names_, name);
      const bool response = Fold(name) == Fold(options_.response);
      if (!j.ok()) {
        if (response && options_.response_optional) continue;
        return j.status();
      }
      if (IsChosen(*j)) {
        return BadInput("column ", Quoted(name), " is named twice");
      }
      const bool by_name = Fold(name) == Fold(names_[*j]);
      chosen_.push_back(
          {*j, response ? options_.response : (by_name ? name : names_[*j])});
    }
    for (const std::string& name : options_.text_columns) {
      const absl::StatusOr<size_t> j = FindColumn(names_, name);
      if (!j.ok()) return j.status();
      labels_[*j] = true;
    }
    return absl::OkStatus();
  }

  bool IsChosen(size_t j) const {
    return std::any_of(chosen_.begin(), chosen_.end(),
                       [&](const Choice& choice) { return choice.index == j; });
  }

  // A few words among numbers are mistakes, and do not make a column text.
  bool IsText(size_t j) const {
    const size_t words = columns_[j].words();
    const size_t numbers = columns_[j].numbers();
    if (labels_[j] || (words > 0 && numbers == 0)) return true;
    return words > 1 &&
           (options_.allow_text ? words * 20 > numbers : words > numbers * 3);
  }

  bool IsIndex(size_t j) const {
    static constexpr std::array<absl::string_view, 7> kCounters = {
        "#", "id", "index", "obs", "row", "rowid", "rownames"};
    const std::string& name = layout_.names[j];
    if (names_.size() == 1) return false;
    // Unnamed ones that went through pandas or readr keep a mark of it.
    if (name.starts_with("Unnamed: ") || name.starts_with("...") ||
        (j == 0 && layout_.has_header && name.empty())) {
      return true;
    }
    if (std::count(kCounters.begin(), kCounters.end(), Fold(name)) > 0) {
      return AreDistinctWholes(columns_[j].values);
    }
    return j == 0 &&
           (name.empty() || (name == "X" && options_.response.empty())) &&
           CountsRows(columns_[j].values);
  }

  // Why a column is not modelled by default; empty if it is.
  absl::string_view Objection(size_t j) const {
    if (columns_[j].words() + columns_[j].numbers() == 0) return "empty";
    if (IsIndex(j)) return "row index";
    if (layout_.has_header && layout_.names[j].empty()) return "unnamed";
    return IsText(j) && !options_.allow_text ? "text" : "";
  }

  absl::Status ChooseTheRest() {
    std::vector<std::string> left_out;
    for (size_t j = 0; j < names_.size(); ++j) {
      if (IsChosen(j)) continue;
      const absl::string_view objection = Objection(j);
      if (objection.empty()) {
        chosen_.push_back({j, names_[j]});
      } else if (objection != "empty" || !layout_.names[j].empty()) {
        left_out.push_back(absl::StrCat(layout_.names[j].empty()
                                            ? absl::StrCat("column ", j + 1)
                                            : names_[j],
                                        " (", objection, ")"));
      }
    }
    if (chosen_.empty()) {
      for (size_t j = 0; j < names_.size(); ++j) {
        if (Objection(j) == "text") return TextRefused({j, names_[j]});
      }
      return BadInput("there are no rows with a value in a column to model",
                      left_out.empty() ? "" : ": ", List(left_out));
    }
    std::sort(
        chosen_.begin(), chosen_.end(),
        [](const Choice& a, const Choice& b) { return a.index < b.index; });
    std::vector<std::string> used;
    used.reserve(chosen_.size());
    for (const Choice& choice : chosen_) used.push_back(choice.name);
    file_.notes.push_back(absl::StrCat(
        used.size() == 1 ? "using column " : "using columns ", List(used),
        left_out.empty() ? "" : "; left out ", List(left_out)));
    return absl::OkStatus();
  }

  absl::Status TextRefused(const Choice& choice) const {
    const Sighting& word = columns_[choice.index].seen(CellKind::kWord);
    return BadInput(
        "column ", Quoted(choice.name), " is text, not numeric",
        word.count == 0 ? ""
                        : absl::StrCat(" (line ", word.line, " has ",
                                       Quoted(word.text), ")"),
        "; numbers take no unit or currency, and labels need --kernel "
        "categorical, bernoulli or point-mass");
  }

  absl::Status Fill(absl::string_view text) {
    const NumberStyle style{options_.decimal, CommonDecimal(columns_),
                            layout_.delimiter};
    std::vector<DataColumn*> texts(names_.size());
    std::set<std::string> taken;
    bool any_text = false;
    file_.columns.reserve(chosen_.size());
    for (const Choice& choice : chosen_) {
      ScannedColumn& scanned = columns_[choice.index];
      if (scanned.short_line != 0) {
        return BadInput("line ", scanned.short_line, " ends before column ",
                        Quoted(choice.name),
                        "; write NA for a missing cell, or stop above a footer "
                        "with --max-rows");
      }
      DataColumn& column = file_.columns.emplace_back();
      column.name = choice.name;
      while (!taken.insert(column.name).second) {
        absl::StrAppend(&column.name, "_", choice.index + 1);
      }
      if (IsText(choice.index)) {
        if (!options_.allow_text) return TextRefused(choice);
        texts[choice.index] = &column;
        any_text = true;
        continue;
      }
      auto values = TakeNumbers(scanned, choice.name, style, file_.notes);
      if (!values.ok()) return values.status();
      column.values = *std::move(values);
    }
    return any_text ? ScanLevels(text, layout_, options_, texts)
                    : absl::OkStatus();
  }

  const Layout& layout_;
  const ReadOptions& options_;
  DataFile& file_;
  std::vector<std::string> names_;
  std::vector<bool> labels_;
  std::vector<Choice> chosen_;
  std::vector<ScannedColumn> columns_;
};

}  // namespace

absl::StatusOr<size_t> FindColumn(const std::vector<std::string>& names,
                                  const std::string& wanted) {
  const std::string name(Trim(wanted));
  for (const bool exact : {true, false}) {
    std::vector<size_t> matches;
    for (size_t j = 0; j < names.size(); ++j) {
      if (exact ? names[j] == name : Fold(names[j]) == Fold(name)) {
        matches.push_back(j);
      }
    }
    if (matches.size() == 1) return matches[0];
    if (matches.size() > 1) {
      return BadInput("columns ", matches[0] + 1, " and ", matches[1] + 1,
                      " are both named ", Quoted(name),
                      "; give --columns a position");
    }
  }
  if (size_t position = 0; absl::SimpleAtoi(name, &position) && position >= 1 &&
                           position <= names.size()) {
    return position - 1;
  }
  return absl::NotFoundError(absl::StrCat("no column ", Quoted(name), " among ",
                                          List(names),
                                          Suggestion(name, names)));
}

absl::Status ReadColumns(absl::string_view text, const Layout& layout,
                         const ReadOptions& options, DataFile& file) {
  return ColumnReader(layout, options, file).Read(text);
}

}  // namespace retrodp
