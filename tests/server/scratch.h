#ifndef RETRODP_TESTS_SERVER_SCRATCH_H_
#define RETRODP_TESTS_SERVER_SCRATCH_H_

#include <stdlib.h>

#include <filesystem>
#include <string>
#include <utility>

#include "absl/status/statusor.h"
#include "gmock/gmock.h"
#include "gtest/gtest.h"

namespace retrodp::testing {

// A new folder, which goes with this object.
class Scratch {
 public:
  Scratch() { EXPECT_NE(mkdtemp(path_.data()), nullptr); }
  Scratch(const Scratch&) = delete;
  Scratch& operator=(const Scratch&) = delete;
  ~Scratch() { std::filesystem::remove_all(path_); }

  const std::string& path() const { return path_; }

 private:
  std::string path_ = ::testing::TempDir() + "retrodp-XXXXXX";
};

// These throw, which ends the test with the error's text.
inline void Must(const absl::Status& status) {
  if (!status.ok()) throw absl::BadStatusOrAccess(status);
}
template <typename T>
T Must(absl::StatusOr<T> result) {
  return std::move(result).value();
}

}  // namespace retrodp::testing

#endif  // RETRODP_TESTS_SERVER_SCRATCH_H_
