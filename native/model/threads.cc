#include "model/threads.h"

#include <algorithm>

namespace ringmill {
namespace {

// A sleep's row waits for its reason while at most so many others are made.
constexpr size_t kMostHeldRows = 4096;
constexpr size_t kSpareListed = 4096;
// The last rows of a million threads, in one batch, would take more memory than the threads do.
constexpr size_t kMostFinished = 32768;

// No kernel has a larger PID. One that is larger shares its bit, and at worst has unknown time.
size_t BitOf(int32_t pid) { return static_cast<size_t>(pid) % (size_t{1} << 22); }

bool IsSleep(State state) { return state > State::kPreempted && state < State::kUnknown; }

}  // namespace

Threads::Threads(const Setting& setting, bool makes_rows, bool has_reasons)
    : setting_(&setting),
      makes_rows_(makes_rows),
      has_reasons_(has_reasons),
      rows_(kEndOfColumns, setting.window) {}

void Threads::Change(Thread& thread, State state, bool is_clipped) {
  // In a gap, only what runs on a CPU that has none is seen.
  const bool is_seen =
      setting_->moment.gap_count == 0 || state == State::kRunning || state == State::kDead;
  const State next = is_seen ? state : State::kUnknown;
  if (thread.has_begun && next == State::kUnknown && thread.state == State::kUnknown) return;
  if (thread.has_begun && makes_rows_) Write(thread, next, is_clipped);
  thread.has_rows = thread.has_begun;
  thread.state = next;
  thread.since = setting_->moment.now;
  thread.has_begun = true;
  thread.began_unseen = false;
  if (next == State::kDead) {
    has_ended_.resize(std::max(has_ended_.size(), BitOf(thread.pid) + 1));
    has_ended_[BitOf(thread.pid)] = true;
    threads_.Erase(thread.pid);
  } else if (!thread.is_listed && next != State::kRunning && next != State::kUnknown) {
    List(thread);
  }
}

void Threads::SetTgid(int32_t pid, int32_t tgid) {
  tgids_[pid] = tgid;
  if (Thread* thread = threads_.Find(pid)) thread->tgid = tgid;
}

void Threads::SetReason(int32_t pid, int32_t io_wait, int32_t blocked_function) {
  Thread* thread = threads_.Find(pid);
  if (thread == nullptr) return;
  if (thread->state != State::kRunnable) {
    thread->io_wait = io_wait;
    thread->blocked_function = blocked_function;
  } else if (IsHeld(thread->sleep_row)) {
    const size_t row = thread->sleep_row - rows_.taken_count();
    rows_.Set(kIoWait, row, io_wait);
    rows_.Set(kBlockedFunction, row, blocked_function);
  }
}

size_t Threads::HeldCount() {
  for (; !sleepers_.empty(); sleepers_.pop_front()) {
    const auto [pid, row] = sleepers_.front();
    const Thread* thread = threads_.Find(pid);
    if (thread != nullptr && thread->sleep_row == row && IsHeld(row))
      return rows_.taken_count() + rows_.row_count() + 1 - row;
  }
  return 0;
}

void Threads::BeginGap() {
  for (const int32_t pid : listed_) {
    Thread* thread = threads_.Find(pid);
    if (thread == nullptr) continue;
    thread->is_listed = false;
    if (thread->state != State::kRunning) Change(*thread, State::kUnknown, true);
  }
  listed_.clear();
}

bool Threads::FinishSome() {
  if (!makes_rows_ || threads_.size() == 0) return false;
  for (size_t left = std::min(threads_.size(), kMostFinished); left > 0; --left) {
    Thread& thread = threads_.begin()->second;
    if (thread.has_begun) Write(thread, State::kUnknown, true);
    threads_.Erase(thread.pid);
  }
  return true;
}

Thread& Threads::Add(int32_t pid) {
  Thread& thread = threads_.Add(pid);
  thread.pid = pid;
  thread.has_history = BitOf(pid) < has_ended_.size() && has_ended_[BitOf(pid)];
  if (const auto known = tgids_.find(pid); known != tgids_.end()) thread.tgid = known->second;
  return thread;
}

void Threads::List(Thread& thread) {
  // With no gap to empty it, the list would keep the PIDs of all that have ended.
  if (listed_.size() > 2 * threads_.size() + kSpareListed) {
    listed_.clear();
    for (const auto& [pid, other] : threads_)
      if (other.is_listed) listed_.push_back(pid);
  }
  thread.is_listed = true;
  listed_.push_back(thread.pid);
}

void Threads::Write(Thread& thread, State next, bool is_cut) {
  const State state = thread.state;
  const bool is_clipped = is_cut || state == State::kUnknown || thread.began_unseen;
  const size_t row = is_clipped && thread.since == setting_->moment.now
                         ? SliceRows::kDropped
                         : setting_->AddRow(rows_, thread.since, thread.cpu, is_clipped);
  const bool is_woken = state == State::kRunnable;
  const bool is_sleep = IsSleep(state);
  const bool is_off = state != State::kRunning && state != State::kUnknown;
  rows_.Set(kPid, row, thread.pid);
  rows_.Set(kComm, row, thread.comm);
  rows_.Set(kTgid, row, thread.tgid);
  rows_.Set(kPrio, row, thread.prio);
  rows_.Set(kState, row, static_cast<int32_t>(state));
  rows_.Set(kWakerPid, row, is_woken ? thread.waker_pid : kNull);
  rows_.Set(kWakerContext, row, is_woken ? thread.waker_context : kNull);
  rows_.Set(kIoWait, row, is_sleep ? thread.io_wait : kNull);
  rows_.Set(kBlockedFunction, row, is_sleep ? thread.blocked_function : kNull);
  rows_.Set(kStacks, row, is_off ? thread.stacks : kNull);
  if (!has_reasons_ || state == State::kRunning) return;
  const bool may_get_reason = is_sleep && next == State::kRunnable && row != SliceRows::kDropped;
  thread.io_wait = thread.blocked_function = kNull;
  thread.sleep_row = may_get_reason ? rows_.taken_count() + row : 0;
  if (may_get_reason) sleepers_.emplace_back(thread.pid, thread.sleep_row);
}

bool Threads::IsHeld(size_t sleep_row) const {
  return sleep_row > rows_.taken_count() &&
         rows_.taken_count() + rows_.row_count() - sleep_row < kMostHeldRows;
}

}  // namespace ringmill
