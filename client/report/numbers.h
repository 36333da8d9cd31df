#ifndef RETRODP_CLIENT_REPORT_NUMBERS_H_
#define RETRODP_CLIENT_REPORT_NUMBERS_H_

#include <cstdint>
#include <string>

namespace retrodp::report {

// "12,345".
std::string Count(int64_t count);
// "1 chain", "4 chains".
std::string Counted(int64_t count, const char* noun);
// With the digits that show a difference of `resolution`, however far the value
// is from zero; with four if that is not positive. NaN is a dash.
std::string Rounded(double value, double resolution = 0);
// "37%", and "<1%" or ">99%" rather than a false certainty.
std::string Percent(double share);

}  // namespace retrodp::report

#endif  // RETRODP_CLIENT_REPORT_NUMBERS_H_
