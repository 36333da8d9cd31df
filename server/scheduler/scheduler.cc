#include "server/scheduler/scheduler.h"

#include "absl/time/clock.h"
#include "server/common/guarded.h"
#include "server/common/log.h"
#include "server/scheduler/review.h"

namespace retrodp {
namespace {

// For changes that another server made and that no announcement brought.
constexpr absl::Duration kPollPeriod = absl::Milliseconds(200);
constexpr absl::Duration kPauseAfterTrouble = absl::Milliseconds(500);
constexpr absl::Duration kUpkeepPeriod = absl::Seconds(1);
constexpr absl::Duration kKeepUnused = absl::Seconds(60);
// How long a sweep may delay a stop.
constexpr absl::Duration kGrace = absl::Seconds(1);

// These may pass, or be mended, with no harm to the fit.
bool IsStoresTrouble(const absl::Status& status) {
  return absl::IsUnavailable(status) || absl::IsResourceExhausted(status) ||
         absl::IsFailedPrecondition(status);
}

// A fit that was deleted shows as such when it cannot be failed.
bool IsLostLease(const absl::Status& status) {
  return absl::IsAborted(status) || absl::IsCancelled(status);
}

}  // namespace

Scheduler::Scheduler(Backend& backend, Duty duty, absl::Duration slice)
    : backend_(backend),
      duty_(duty),
      slicer_(backend, slice),
      leases_(backend.store),
      last_work_(absl::Now()),
      // TBB counts the main thread, which runs no chain.
      parallelism_(tbb::global_control::max_allowed_parallelism,
                   backend.threads + 1),
      pool_(backend.threads, /*reserved_for_masters=*/0),
      dispatcher_(kPollPeriod, [this] { Dispatch(); }),
      lease_keeper_(kPollPeriod, [this] { leases_.Tend(); }) {
  backend_.store.changes().SetListener([this] { dispatcher_.Poke(); });
  dispatcher_.Poke();
}

Scheduler::~Scheduler() {
  Finish();
  backend_.store.changes().SetListener(nullptr);
  dispatcher_.Stop();
  const auto idle = [this] { return busy_ == 0; };
  const absl::MutexLock lock(&mutex_);
  while (!mutex_.AwaitWithTimeout(absl::Condition(&idle), kGrace)) {
    leases_.LoseAll();
  }
}

void Scheduler::Adopt(FitKey fit) {
  if (duty_ != Duty::kAdopted) return;
  const absl::MutexLock lock(&mutex_);
  if (adopted_[fit]++ == 0) dispatcher_.Poke();
}

void Scheduler::DropEndedAdoptions() {
  std::map<FitKey, int64_t> ended;
  {
    const absl::MutexLock lock(&mutex_);
    ended = adopted_;
  }
  if (ended.empty()) return;
  std::vector<FitKey> fits;
  for (const auto& [fit, times] : ended) fits.push_back(fit);
  const auto unfinished = backend_.store.Unfinished(fits);
  if (!unfinished.ok()) return;
  for (const FitKey fit : *unfinished) ended.erase(fit);
  const absl::MutexLock lock(&mutex_);
  for (const auto& [fit, times] : ended) {
    if (adopted_[fit] == times) adopted_.erase(fit);
  }
}

bool Scheduler::OutOfWork() {
  absl::Duration idle;
  {
    const absl::MutexLock lock(&mutex_);
    if (busy_ > 0) return false;
    idle = absl::Now() - last_work_;
    // Nobody is there to hear of a trouble, and the fit resumes when watched.
    if (duty_ == Duty::kAdopted) {
      return adopted_.empty() || (!trouble_.ok() && idle > kKeepUnused);
    }
  }
  if (idle < kUpkeepPeriod) return false;
  const absl::StatusOr<StoreCensus> census = backend_.store.Census();
  // While others run the last chains, it stays long enough to take over from
  // one that has died.
  return census.ok() && (census->runnable_chains == 0 ||
                         idle > 3 * backend_.store.options().lease);
}

absl::Status Scheduler::TroubleSince(absl::Time time) {
  const absl::MutexLock lock(&mutex_);
  return trouble_time_ >= time ? trouble_ : absl::OkStatus();
}

void Scheduler::RecordTrouble(const absl::Status& status) {
  backend_.metrics.RecordStoreError();
  const absl::MutexLock lock(&mutex_);
  if (trouble_ != status) {
    Log(LogLevel::kError, "the store is holding chains up",
        {{"error", status.message()}});
  }
  trouble_ = status;
  trouble_time_ = absl::Now();
}

std::optional<Claim> Scheduler::NextClaim() {
  if (finishing_ || duty_ == Duty::kNone) return std::nullopt;
  std::vector<FitKey> adopted;
  {
    const absl::MutexLock lock(&mutex_);
    if (absl::Now() - trouble_time_ < kPauseAfterTrouble) return std::nullopt;
    for (const auto& [fit, times] : adopted_) adopted.push_back(fit);
  }
  if (duty_ == Duty::kAdopted && adopted.empty()) return std::nullopt;
  const absl::StatusOr<std::optional<Claim>> claim =
      backend_.store.ClaimChain(duty_ == Duty::kAdopted ? &adopted : nullptr);
  if (claim.ok()) return *claim;
  RecordTrouble(claim.status());
  return std::nullopt;
}

void Scheduler::Dispatch() {
  if (const absl::Time now = absl::Now(); now - last_upkeep_ >= kUpkeepPeriod) {
    last_upkeep_ = now;
    if (duty_ != Duty::kNone) backend_.store.ReleaseDead().IgnoreError();
    DropEndedAdoptions();
    slicer_.ForgetUnusedSince(now - kKeepUnused);
    backend_.configs.DropUnusedSince(now - kKeepUnused);
  }
  // Only this thread adds to the count.
  while (busy_ < backend_.threads) {
    const std::optional<Claim> claim = NextClaim();
    if (!claim) return;
    {
      const absl::MutexLock lock(&mutex_);
      ++busy_;
    }
    Launch(*claim);
  }
}

void Scheduler::Launch(const Claim& claim) {
  pool_.enqueue([this, claim] {
    Run(claim);
    // Claiming here spares each slice a wait for the dispatcher.
    if (const std::optional<Claim> next = NextClaim()) return Launch(*next);
    const absl::MutexLock lock(&mutex_);
    --busy_;
  });
}

void Scheduler::Run(const Claim& claim) {
  const std::shared_ptr<Leases::Held> held = leases_.Hold(claim.lease);
  const auto wanted = [&] {
    return held->lost ? absl::CancelledError() : absl::OkStatus();
  };
  absl::StatusOr<bool> ended;
  const absl::Status thrown = Guarded([&] {
    ended = claim.is_review()
                ? ReviewFit(backend_, claim, wanted)
                : slicer_.Run(claim, {finishing_, held->lost, busy_});
    return absl::OkStatus();
  });
  // Were it tried again, a fit too large for memory would hold up all others.
  if (!thrown.ok()) ended = absl::InternalError(thrown.message());
  Settle(claim.lease, ended);
}

void Scheduler::NoteEnd(FitKey fit) {
  slicer_.Forget(fit);
  const absl::StatusOr<FitRecord> record = backend_.store.GetFit(fit);
  if (!record.ok()) return;
  if (record->state == FitState::kFailed) {
    Log(LogLevel::kError, "a fit failed",
        {{"fit", record->id}, {"error", record->note}});
  } else if (record->state == FitState::kSucceeded) {
    Log(LogLevel::kInfo, "a fit succeeded", {{"fit", record->id}});
  }
}

void Scheduler::Settle(const Lease& lease, const absl::StatusOr<bool>& ended) {
  absl::Status status = ended.status();
  if (!status.ok() && !IsLostLease(status) && !IsStoresTrouble(status)) {
    status = backend_.store.Fail(lease, OneLine(status.message()));
    if (status.ok()) backend_.metrics.RecordFailedChain();
  }
  if (status.ok()) {
    if (ended.value_or(true)) NoteEnd(lease.fit);
    const absl::MutexLock lock(&mutex_);
    trouble_ = absl::OkStatus();
    last_work_ = absl::Now();
    return;
  }
  if (IsLostLease(status)) {
    backend_.metrics.RecordLostLease();
    const auto unfinished = backend_.store.Unfinished({lease.fit});
    if (unfinished.ok() && unfinished->empty()) slicer_.Forget(lease.fit);
  } else {
    RecordTrouble(status);
  }
  leases_.GiveBack(lease);
}

}  // namespace retrodp
