#include "server/scheduler/leases.h"

#include <algorithm>
#include <utility>

#include "absl/time/clock.h"

namespace retrodp {

std::shared_ptr<Leases::Held> Leases::Hold(const Lease& lease) {
  auto held = std::make_shared<Held>();
  held->lease = lease;
  held->renewed = absl::Now();
  const absl::MutexLock lock(&mutex_);
  held_.push_back(held);
  return held;
}

void Leases::GiveBack(const Lease& lease) {
  if (store_.Release(lease).ok()) return;
  const absl::MutexLock lock(&mutex_);
  owed_.push_back(lease);
}

void Leases::LoseAll() {
  for (const std::shared_ptr<Held>& held : Current()) held->lost = true;
}

std::vector<std::shared_ptr<Leases::Held>> Leases::Current() {
  std::vector<std::shared_ptr<Held>> current;
  const absl::MutexLock lock(&mutex_);
  held_.remove_if([&](const std::weak_ptr<Held>& weak) {
    std::shared_ptr<Held> held = weak.lock();
    if (held == nullptr) return true;
    current.push_back(std::move(held));
    return false;
  });
  return current;
}

void Leases::Tend() {
  std::vector<Lease> owed;
  {
    const absl::MutexLock lock(&mutex_);
    owed.swap(owed_);
  }
  for (const Lease& lease : owed) GiveBack(lease);

  // Most slices are over before it is worth asking about them.
  constexpr absl::Duration kWorthAsking = absl::Milliseconds(150);
  const absl::Time now = absl::Now();
  // Taken before the store's list, so that none here is newer than that.
  std::vector<std::shared_ptr<Held>> old = Current();
  std::erase_if(old, [&](const std::shared_ptr<Held>& held) {
    return now - held->renewed < kWorthAsking;
  });
  if (old.empty()) return;
  const absl::StatusOr<std::vector<Lease>> ours = store_.Held();
  if (!ours.ok()) return;
  for (const std::shared_ptr<Held>& held : old) {
    if (std::find(ours->begin(), ours->end(), held->lease) == ours->end()) {
      held->lost = true;
    } else if (now - held->renewed > store_.options().lease / 4 &&
               store_.Renew({held->lease}).ok()) {
      held->renewed = now;
    }
  }
}

}  // namespace retrodp
