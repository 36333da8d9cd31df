#ifndef RETRODP_TESTS_FUZZ_FUZZING_H_
#define RETRODP_TESTS_FUZZ_FUZZING_H_

#include <cstddef>
#include <cstdint>
#include <cstdlib>

// libFuzzer's own mutation, in place. Returns the new size.
extern "C" size_t LLVMFuzzerMutate(uint8_t* data, size_t size, size_t most);

namespace retrodp::testing {

// libFuzzer then prints the stack and saves the input.
inline void Require(bool holds) {
  if (!holds) std::abort();
}

}  // namespace retrodp::testing

#endif  // RETRODP_TESTS_FUZZ_FUZZING_H_
