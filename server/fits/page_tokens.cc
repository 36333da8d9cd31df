#include "server/fits/page_tokens.h"

#include <openssl/crypto.h>
#include <openssl/evp.h>
#include <openssl/hmac.h>
#include <openssl/sha.h>

#include <new>

#include "absl/strings/escaping.h"
#include "server/fits/formats.h"

namespace retrodp {
namespace {

constexpr size_t kSignatureBytes = 16;

std::string Sign(std::string_view key, std::string_view text) {
  std::string signature(SHA256_DIGEST_LENGTH, '\0');
  if (HMAC(EVP_sha256(), key.data(), static_cast<int>(key.size()),
           reinterpret_cast<const unsigned char*>(text.data()), text.size(),
           reinterpret_cast<unsigned char*>(signature.data()),
           nullptr) == nullptr) {
    throw std::bad_alloc();
  }
  return signature.substr(0, kSignatureBytes);
}

}  // namespace

PageTokens::PageTokens(std::string_view secret, std::string_view listing)
    : key_(std::string(secret).append(listing)) {}

std::string PageTokens::Seal(const std::vector<int64_t>& positions) const {
  const std::string bytes(reinterpret_cast<const char*>(positions.data()),
                          positions.size() * sizeof(int64_t));
  return absl::WebSafeBase64Escape(Sign(key_, bytes) + bytes);
}

absl::StatusOr<std::vector<int64_t>> PageTokens::Open(
    const std::string& token, std::vector<int64_t> first) const {
  if (token.empty()) return first;
  std::string bytes;
  if (absl::WebSafeBase64Unescape(token, &bytes) &&
      bytes.size() == kSignatureBytes + first.size() * sizeof(int64_t)) {
    const std::vector<int64_t> positions =
        DecodeNumbers<int64_t>(std::string_view(bytes).substr(kSignatureBytes));
    const std::string sealed = Seal(positions);
    if (sealed.size() == token.size() &&
        CRYPTO_memcmp(sealed.data(), token.data(), token.size()) == 0) {
      return positions;
    }
  }
  return absl::InvalidArgumentError(
      "page_token is not one that this listing gave; only page_size may change "
      "from page to page");
}

}  // namespace retrodp
