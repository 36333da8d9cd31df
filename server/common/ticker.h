#ifndef RETRODP_SERVER_COMMON_TICKER_H_
#define RETRODP_SERVER_COMMON_TICKER_H_

#include <functional>
#include <thread>
#include <utility>

#include "absl/synchronization/mutex.h"
#include "absl/time/time.h"

namespace retrodp {

// A thread that calls a function after each period, and sooner when poked.
// Declare it after what the function uses: destruction waits for a call.
class Ticker {
 public:
  Ticker(absl::Duration period, std::function<void()> tick)
      : thread_([this, period, tick = std::move(tick)] {
          while (Sleep(period)) tick();
        }) {}
  Ticker(const Ticker&) = delete;
  Ticker& operator=(const Ticker&) = delete;
  ~Ticker() { Stop(); }

  // Thread-safe. A poke during a call brings one more call.
  void Poke() {
    const absl::MutexLock lock(&mutex_);
    poked_ = true;
  }

  // No call is made after this returns. For the owner's thread only.
  void Stop() {
    {
      const absl::MutexLock lock(&mutex_);
      stopped_ = true;
    }
    if (thread_.joinable()) thread_.join();
  }

 private:
  bool Sleep(absl::Duration period) {
    const auto woken = [this] { return poked_ || stopped_; };
    const absl::MutexLock lock(&mutex_);
    mutex_.AwaitWithTimeout(absl::Condition(&woken), period);
    poked_ = false;
    return !stopped_;
  }

  absl::Mutex mutex_;
  bool poked_ = false;
  bool stopped_ = false;
  std::thread thread_;
};

}  // namespace retrodp

#endif  // RETRODP_SERVER_COMMON_TICKER_H_
