#ifndef RETRODP_SERVER_SCHEDULER_LEASES_H_
#define RETRODP_SERVER_SCHEDULER_LEASES_H_

#include <atomic>
#include <list>
#include <memory>
#include <vector>

#include "absl/synchronization/mutex.h"
#include "absl/time/time.h"
#include "server/store/store.h"

namespace retrodp {

// The leases of this worker's running slices. Thread-safe.
class Leases {
 public:
  struct Held {
    Lease lease;
    // Set when the work done under the lease could no longer be committed.
    std::atomic<bool> lost = false;
    // Of the claim or the last renewal.
    absl::Time renewed;
  };

  explicit Leases(Store& store) : store_(store) {}

  // The lease is looked after for as long as the result lives.
  std::shared_ptr<Held> Hold(const Lease& lease);
  // Gives a chain back now or, if the store is out of reach, in a later Tend.
  void GiveBack(const Lease& lease);
  void LoseAll();

  // Notices leases that were cancelled or taken over, and renews the rest.
  // One thread calls it, several times a second.
  void Tend();

 private:
  std::vector<std::shared_ptr<Held>> Current();

  Store& store_;
  absl::Mutex mutex_;
  std::list<std::weak_ptr<Held>> held_;
  std::vector<Lease> owed_;
};

}  // namespace retrodp

#endif  // RETRODP_SERVER_SCHEDULER_LEASES_H_
