#ifndef RETRODP_TESTS_SERVER_PROPERTY_H_
#define RETRODP_TESTS_SERVER_PROPERTY_H_

#include <rapidcheck.h>

#include <cstdlib>
#include <sstream>

#include "gtest/gtest.h"

namespace retrodp::testing {

// Checks a RapidCheck property on the same cases every time, unless RC_PARAMS
// asks for others.
template <typename Property>
void CheckProperty(int cases, const Property& property) {
  rc::detail::TestParams params = {.seed = 1, .maxSuccess = cases};
  if (std::getenv("RC_PARAMS") != nullptr) {
    params = rc::detail::configuration().testParams;
  }
  const rc::detail::TestResult result =
      rc::detail::checkTestable(property, rc::detail::TestMetadata(), params);
  std::ostringstream account;
  rc::detail::printResultMessage(result, account);
  EXPECT_TRUE(result.is<rc::detail::SuccessResult>()) << account.str();
}

// From `least` to `most`, however small RapidCheck's size is.
inline int Between(int least, int most) {
  return *rc::gen::resize(rc::kNominalSize, rc::gen::inRange(least, most + 1));
}

}  // namespace retrodp::testing

#endif  // RETRODP_TESTS_SERVER_PROPERTY_H_
