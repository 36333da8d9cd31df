#ifndef RETRODP_SERVER_FITS_PAGE_TOKENS_H_
#define RETRODP_SERVER_FITS_PAGE_TOKENS_H_

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"

namespace retrodp {

// The page tokens of one listing. A token holds positions, signed, so that any
// server of the store takes it and none takes a forged or a misplaced one.
class PageTokens {
 public:
  // `listing` spells out all that must stay the same from page to page.
  PageTokens(std::string_view secret, std::string_view listing);

  std::string Seal(const std::vector<int64_t>& positions) const;
  // `first` if the token is empty; INVALID_ARGUMENT unless Seal made it.
  absl::StatusOr<std::vector<int64_t>> Open(const std::string& token,
                                            std::vector<int64_t> first) const;

 private:
  std::string key_;
};

}  // namespace retrodp

#endif  // RETRODP_SERVER_FITS_PAGE_TOKENS_H_
