#ifndef RETRODP_SERVER_STORE_CHANGES_H_
#define RETRODP_SERVER_STORE_CHANGES_H_

#include <array>
#include <cstdint>
#include <functional>
#include <utility>

#include "absl/synchronization/mutex.h"
#include "absl/time/time.h"
#include "server/store/records.h"

namespace retrodp {

// Wakes those who wait for a fit to change state or to have new work. A wake
// may be spurious, and another server's change may bring none. Thread-safe.
class Changes {
 public:
  // Take this before reading the fit, and Wait with it afterwards.
  uint64_t Version(FitKey fit) {
    Bucket& bucket = BucketOf(fit);
    const absl::MutexLock lock(&bucket.mutex);
    return bucket.version;
  }

  void Wait(FitKey fit, uint64_t version, absl::Duration timeout) {
    Bucket& bucket = BucketOf(fit);
    const auto changed = [&] { return bucket.version != version; };
    const absl::MutexLock lock(&bucket.mutex);
    bucket.mutex.AwaitWithTimeout(absl::Condition(&changed), timeout);
  }

  void Notify(FitKey fit) {
    {
      Bucket& bucket = BucketOf(fit);
      const absl::MutexLock lock(&bucket.mutex);
      ++bucket.version;
    }
    const absl::MutexLock lock(&mutex_);
    if (listener_) listener_();
  }

  // Sets, or with null clears, the one quick function that hears every change.
  void SetListener(std::function<void()> listener) {
    const absl::MutexLock lock(&mutex_);
    listener_ = std::move(listener);
  }

 private:
  struct Bucket {
    absl::Mutex mutex;
    uint64_t version = 0;
  };

  Bucket& BucketOf(FitKey fit) {
    return buckets_[static_cast<uint64_t>(fit) % buckets_.size()];
  }

  std::array<Bucket, 256> buckets_;
  absl::Mutex mutex_;
  std::function<void()> listener_;
};

}  // namespace retrodp

#endif  // RETRODP_SERVER_STORE_CHANGES_H_
