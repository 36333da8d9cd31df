#include "client/export/export.h"

#include <algorithm>
#include <cstdint>
#include <filesystem>
#include <string>
#include <utility>

#include "absl/status/statusor.h"
#include "absl/strings/str_cat.h"
#include "client/export/writers.h"
#include "retrodp/v1/fit_service.pb.h"

namespace retrodp {
namespace exports {

absl::Status Selection::ForEachPage(
    int chain, absl::FunctionRef<absl::Status(const v1::Draws&)> visit) const {
  constexpr int64_t kLargestPage = 1 << 20;
  v1::ListDrawsRequest request;
  request.set_fit_id(fit.id());
  request.set_chain(chain);
  for (int64_t left = draws; left > 0;) {
    request.set_page_size(static_cast<int>(std::min(left, kLargestPage)));
    const absl::StatusOr<v1::ListDrawsResponse> page =
        client.ListDraws(request);
    if (!page.ok()) return page.status();
    left -= page->draws().chains_size();
    if (left > 0 && page->caught_up()) {
      return absl::DataLossError(absl::StrCat(
          "the server has fewer draws of chain ", chain, " than it reported"));
    }
    if (absl::Status status = visit(page->draws()); !status.ok()) return status;
    request.set_page_token(page->next_page_token());
  }
  return absl::OkStatus();
}

}  // namespace exports

absl::Status ExportFit(Client& client, const std::string& id,
                       ExportFormat format, const std::filesystem::path& out) {
  absl::StatusOr<v1::Fit> fit = client.GetFit(id);
  if (!fit.ok()) return fit.status();
  exports::Selection selection{client, *std::move(fit)};
  const auto& columns = selection.fit.draw_columns();
  selection.variables = exports::GroupColumns({columns.begin(), columns.end()});
  int chain = 0;
  for (const int64_t draws : selection.fit.progress().chain_draws()) {
    ++chain;
    if (draws == 0) continue;
    selection.draws =
        selection.chains.empty() ? draws : std::min(selection.draws, draws);
    selection.chains.push_back(chain);
  }
  if (selection.chains.empty()) {
    return absl::FailedPreconditionError(
        absl::StrCat("fit ", id, " has no draws to export"));
  }
  return format == ExportFormat::kNetcdf
             ? exports::WriteNetcdf(selection, out)
             : exports::WriteCmdStan(selection, out);
}

}  // namespace retrodp
