#include "model/threads.h"

namespace ringmill {
namespace {

// A sleep's row waits for its reason while at most so many others are made.
constexpr size_t kMostHeldRows = 4096;

bool IsSleep(State state) { return state > State::kPreempted && state < State::kUnknown; }

}  // namespace

Threads::Threads(const Moment& moment, std::optional<Window> window, bool has_reasons)
    : moment_(&moment), has_reasons_(has_reasons) {
  if (window) rows_.emplace(size_t{kEndOfColumns} - SliceRows::kFirstOwn, *window);
}

void Threads::Change(Thread& thread, State state, bool is_clipped) {
  // In a gap, only what runs on a CPU that has none is seen.
  const bool is_seen = moment_->gap_count == 0 || state == State::kRunning || state == State::kDead;
  const State next = is_seen ? state : State::kUnknown;
  if (thread.has_begun && next == State::kUnknown && thread.state == State::kUnknown) return;
  if (thread.has_begun && rows_) Write(*rows_, thread, next, is_clipped);
  thread.state = next;
  thread.since = moment_->now;
  thread.has_begun = true;
  thread.began_unseen = false;
  if (next == State::kDead) {
    const int32_t pid = thread.pid;
    recent_[pid % recent_.size()] = nullptr;
    threads_.erase(pid);
  } else if (!thread.is_listed && next != State::kRunning && next != State::kUnknown) {
    List(thread);
  }
}

void Threads::SetTgid(int32_t pid, int32_t tgid) {
  tgids_[pid] = tgid;
  if (Thread* thread = Find(pid)) thread->tgid = tgid;
}

void Threads::SetReason(int32_t pid, int32_t io_wait, int32_t blocked_function) {
  Thread* thread = Find(pid);
  if (thread == nullptr || !rows_) return;
  if (thread->state != State::kRunnable) {
    thread->io_wait = io_wait;
    thread->blocked_function = blocked_function;
  } else if (IsHeld(thread->sleep_row)) {
    const size_t row = thread->sleep_row - rows_->taken_count();
    rows_->Set(kIoWait, row, io_wait);
    rows_->Set(kBlockedFunction, row, blocked_function);
  }
}

size_t Threads::HeldCount() {
  for (; rows_ && !sleepers_.empty(); sleepers_.pop_front()) {
    const auto [pid, row] = sleepers_.front();
    const Thread* thread = Find(pid);
    if (thread != nullptr && thread->sleep_row == row && IsHeld(row))
      return rows_->taken_count() + rows_->row_count() + 1 - row;
  }
  return 0;
}

void Threads::BeginGap() {
  for (const int32_t pid : listed_) {
    Thread* thread = Find(pid);
    if (thread == nullptr) continue;
    thread->is_listed = false;
    if (thread->state != State::kRunning) Change(*thread, State::kUnknown, true);
  }
  listed_.clear();
}

void Threads::Finish() {
  if (!rows_) return;
  for (auto& [pid, thread] : threads_)
    if (thread.has_begun) Write(*rows_, thread, State::kUnknown, true);
}

Thread& Threads::Search(int32_t pid) {
  const auto [entry, is_new] = threads_.try_emplace(pid);
  Thread& thread = entry->second;
  if (!is_new) return thread;
  thread.pid = pid;
  if (const auto known = tgids_.find(pid); known != tgids_.end()) thread.tgid = known->second;
  return thread;
}

Thread* Threads::Find(int32_t pid) {
  const auto entry = threads_.find(pid);
  return entry == threads_.end() ? nullptr : &entry->second;
}

void Threads::List(Thread& thread) {
  // With no gap to empty it, the list would keep the PIDs of all that have ended.
  if (listed_.size() > 2 * threads_.size() + recent_.size()) {
    listed_.clear();
    for (const auto& [pid, other] : threads_)
      if (other.is_listed) listed_.push_back(pid);
  }
  thread.is_listed = true;
  listed_.push_back(thread.pid);
}

void Threads::Write(SliceRows& rows, Thread& thread, State next, bool is_cut) {
  const State state = thread.state;
  const bool is_clipped = is_cut || state == State::kUnknown || thread.began_unseen;
  const size_t row =
      is_clipped && thread.since == moment_->now
          ? SliceRows::kDropped
          : rows.Add(thread.since, moment_->now, thread.cpu, is_clipped, moment_->position);
  const bool is_woken = state == State::kRunnable;
  const bool is_sleep = IsSleep(state);
  const bool is_off = state != State::kRunning && state != State::kUnknown;
  rows.Set(kPid, row, thread.pid);
  rows.Set(kComm, row, thread.comm);
  rows.Set(kTgid, row, thread.tgid);
  rows.Set(kPrio, row, thread.prio);
  rows.Set(kState, row, static_cast<int32_t>(state));
  rows.Set(kWakerPid, row, is_woken ? thread.waker_pid : kNull);
  rows.Set(kWakerContext, row, is_woken ? thread.waker_context : kNull);
  rows.Set(kIoWait, row, is_sleep ? thread.io_wait : kNull);
  rows.Set(kBlockedFunction, row, is_sleep ? thread.blocked_function : kNull);
  rows.Set(kStacks, row, is_off ? thread.stacks : kNull);
  if (!has_reasons_ || state == State::kRunning) return;
  const bool may_get_reason = is_sleep && next == State::kRunnable && row != SliceRows::kDropped;
  thread.io_wait = thread.blocked_function = kNull;
  thread.sleep_row = may_get_reason ? rows.taken_count() + row : 0;
  if (may_get_reason) sleepers_.emplace_back(thread.pid, thread.sleep_row);
}

bool Threads::IsHeld(size_t sleep_row) const {
  return rows_ && sleep_row > rows_->taken_count() &&
         rows_->taken_count() + rows_->row_count() - sleep_row < kMostHeldRows;
}

}  // namespace ringmill
