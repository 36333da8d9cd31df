// Turns a user's table into a kernel's rows.

#include <algorithm>
#include <cmath>
#include <unordered_map>

#include "absl/strings/str_cat.h"
#include "core/kernels/factory.h"
#include "core/model/model.h"

namespace retrodp {
namespace {

absl::Status CellError(const Column& column, size_t row,
                       const std::string& problem) {
  const double value = column.values[row];
  const std::string text =
      column.levels.empty()
          ? NumberText(value)
          : absl::StrCat("\"", column.levels[static_cast<size_t>(value)], "\"");
  return absl::InvalidArgumentError(
      absl::StrCat("data: row ", row + 1, " of column \"", column.name,
                   "\" is ", text, ", ", problem));
}

// Finds the variable's level for a column's values, once for each.
class LevelMatcher {
 public:
  LevelMatcher(const Variable& variable, const Column& column)
      : column_(column) {
    for (size_t l = 0; l < variable.levels.size(); ++l) {
      by_text_.emplace(variable.levels[l], static_cast<double>(l));
    }
  }

  // NaN if the variable has no such level.
  double Match(double value) {
    const auto [known, added] = by_value_.try_emplace(value, NAN);
    if (added) {
      const auto level = by_text_.find(
          column_.levels.empty() ? NumberText(value)
                                 : column_.levels[static_cast<size_t>(value)]);
      if (level != by_text_.end()) known->second = level->second;
    }
    return known->second;
  }

 private:
  const Column& column_;
  std::unordered_map<std::string, double> by_text_;
  std::unordered_map<double, double> by_value_;
};

absl::Status EncodeColumn(const Variable& variable, const Column& column,
                          const Observations& observations, double* out) {
  const bool category = variable.type == Variable::Type::kCategory;
  LevelMatcher levels(variable, column);
  for (size_t i = 0; i < observations.matrix.rows(); ++i) {
    const size_t row = observations.SourceRow(i);
    const double value = column.values[row];
    if (std::isnan(value)) {
      out[i] = NAN;
    } else if (category) {
      out[i] = levels.Match(value);
      if (std::isnan(out[i])) {
        return CellError(column, row, "which is not one of the model's levels");
      }
    } else if (!column.levels.empty()) {
      return CellError(column, row, "but the kernel needs a number");
    } else if (variable.type == Variable::Type::kCount &&
               (value < 0 || value != std::floor(value))) {
      return CellError(column, row,
                       "but a count is a whole number and not negative");
    } else {
      out[i] = (value - variable.shift) / variable.scale;
    }
  }
  return absl::OkStatus();
}

}  // namespace

std::optional<size_t> Observations::ModelledRow(size_t source_row) const {
  if (source_rows.empty()) {
    if (source_row < matrix.rows()) return source_row;
    return std::nullopt;
  }
  const auto found =
      std::lower_bound(source_rows.begin(), source_rows.end(), source_row);
  if (found == source_rows.end() || *found != source_row) return std::nullopt;
  return found - source_rows.begin();
}

absl::StatusOr<Observations> Model::Encode(const Table& table) const {
  if (absl::Status status = CheckTable(table); !status.ok()) return status;
  const std::vector<Variable>& variables = kernel_->shape().variables;
  std::vector<const Column*> columns;
  for (const Variable& variable : variables) {
    const auto found = std::find_if(
        table.columns.begin(), table.columns.end(),
        [&](const Column& column) { return column.name == variable.name; });
    columns.push_back(found == table.columns.end() ? nullptr : &*found);
  }

  Observations observations;
  std::vector<uint32_t> usable = UsableRows(variables, columns, table.rows());
  const size_t rows = usable.size();
  if (rows < table.rows()) observations.source_rows = std::move(usable);
  Matrix& matrix = observations.matrix;
  matrix.Resize(rows, variables.size() + kernel_->shape().derived_features);
  bool incomplete = false;
  for (size_t v = 0; v < variables.size(); ++v) {
    double* out = matrix.feature(v);
    if (columns[v] == nullptr) {
      std::fill_n(out, rows, NAN);
    } else if (absl::Status status =
                   EncodeColumn(variables[v], *columns[v], observations, out);
               !status.ok()) {
      return status;
    }
    incomplete = incomplete || std::any_of(out, out + rows, [](double value) {
                   return std::isnan(value);
                 });
  }
  matrix.set_incomplete(incomplete);
  kernel_->Derive(matrix);
  return observations;
}

double Model::LogJacobian(const Rows& rows, size_t row) const {
  const std::vector<Variable>& variables = kernel_->shape().variables;
  double sum = 0;
  for (size_t v = 0; v < variables.size(); ++v) {
    if (!variables[v].covariate && !std::isnan(rows.at(row, v))) {
      sum -= std::log(variables[v].scale);
    }
  }
  return sum;
}

}  // namespace retrodp
