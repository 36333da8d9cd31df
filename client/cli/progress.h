#ifndef RETRODP_CLIENT_CLI_PROGRESS_H_
#define RETRODP_CLIENT_CLI_PROGRESS_H_

#include <chrono>
#include <cstdint>
#include <deque>
#include <optional>
#include <string>

#include "retrodp/v1/fit.pb.h"

namespace retrodp::cli {

// Turns a fit's updates into a bar with a time estimate.
class ProgressBar {
 public:
  // One line that fits the terminal on standard error.
  std::string Update(const v1::Fit& fit);

 private:
  struct Mark {
    std::chrono::steady_clock::time_point time;
    int64_t sweeps = 0;
  };

  std::optional<double> SecondsLeft(const v1::Progress& progress);

  // The recent past only, as the rate changes when other fits come and go.
  std::deque<Mark> marks_;
};

}  // namespace retrodp::cli

#endif  // RETRODP_CLIENT_CLI_PROGRESS_H_
