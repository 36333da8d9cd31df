#ifndef RETRODP_SERVER_COMMON_ENTROPY_H_
#define RETRODP_SERVER_COMMON_ENTROPY_H_

#include <unistd.h>

#include <cstdint>
#include <cstdlib>
#include <cstring>
#include <string>

namespace retrodp {

// At most 256 bytes from the kernel, for ids, secrets and unset seeds.
inline std::string RandomBytes(size_t count) {
  std::string bytes(count, '\0');
  if (getentropy(bytes.data(), count) != 0) std::abort();
  return bytes;
}

inline uint64_t RandomWord() {
  uint64_t word = 0;
  std::memcpy(&word, RandomBytes(sizeof word).data(), sizeof word);
  return word;
}

}  // namespace retrodp

#endif  // RETRODP_SERVER_COMMON_ENTROPY_H_
