// The state of each thread, and the rows of `thread_state`.
#pragma once

#include <deque>
#include <map>

#include "base/number_map.h"
#include "model/events.h"

namespace ringmill {

// In the order of STATE_NAMES in src/model/native/task-states.ts.
enum class State : uint8_t {
  kRunning,
  kRunnable,
  kPreempted,
  kSleeping,
  kBlocked,
  kIdle,
  kStopped,
  kUnknown,
  kDead,
};

// Names and stacks are the numbers that the caller has given them.
struct Thread {
  int32_t pid = 0;
  State state = State::kUnknown;
  // It has been given a state, if only `kUnknown`.
  bool has_begun = false;
  // It was in its state when the capture began.
  bool began_unseen = false;
  // It was seen to be created or to switch, or so was an earlier owner of its PID. It has therefore
  // not been on one CPU since the capture began.
  bool has_history = false;
  // One of its states has ended.
  bool has_rows = false;
  bool is_listed = false;
  int64_t since = 0;
  int32_t cpu = kNull;
  int32_t comm = kNull;
  int32_t tgid = kNull;
  int32_t prio = kNull;
  int32_t waker_pid = kNull;
  int32_t waker_context = kNull;
  int32_t stacks = kNull;
  // Of the sleep that it is in, or is about to begin.
  int32_t io_wait = kNull;
  int32_t blocked_function = kNull;
  // Until it runs: the row of its last sleep, counted from the first ever. Otherwise 0.
  size_t sleep_row = 0;
};

// A thread that has ended takes one bit of memory.
class Threads {
 public:
  // In the order of src/model/catalog.ts. The stacks follow.
  enum Column : uint8_t {
    kPid = SliceRows::kFirstOwn,
    kComm,
    kTgid,
    kPrio,
    kState,
    kWakerPid,
    kWakerContext,
    kIoWait,
    kBlockedFunction,
    kStacks,
    kEndOfColumns,
  };

  Threads(const Setting& setting, bool makes_rows, bool has_reasons);

  SliceRows& rows() { return rows_; }

  // A new one is in the state `kUnknown`. Null for the idle task, which is no thread.
  Thread* FindOrAdd(int32_t pid) {
    if (pid <= 0) return nullptr;
    Thread* known = threads_.Find(pid);
    return known != nullptr ? known : &Add(pid);
  }

  // Ends the thread's state now, and begins another. With `kDead`, the thread is gone.
  void Change(Thread& thread, State state, bool is_clipped);

  void SetTgid(int32_t pid, int32_t tgid);

  // Some of Android's kernels tell it as the thread leaves its CPU, and others once it has been
  // woken, when the row of its sleep has been made.
  void SetReason(int32_t pid, int32_t io_wait, int32_t blocked_function);

  // How many of the latest rows may still be given a reason.
  size_t HeldCount();

  // A thread that is off its CPU may be woken, or run, unseen.
  void BeginGap();
  // Ends the states of some threads, and forgets them. False if none was left.
  bool FinishSome();

 private:
  Thread& Add(int32_t pid);
  void List(Thread& thread);
  void Write(Thread& thread, State next, bool is_cut);
  bool IsHeld(size_t sleep_row) const;

  const Setting* setting_;
  bool makes_rows_;
  bool has_reasons_;
  SliceRows rows_;
  PidMap<Thread> threads_;
  std::map<int32_t, int32_t> tgids_;
  // By PID: whether an owner of it has ended.
  std::vector<bool> has_ended_;
  // The PIDs of those that have been off a CPU in a known state since the last gap.
  std::vector<int32_t> listed_;
  // The PIDs that were given a `sleep_row`, with that row, oldest first.
  std::deque<std::pair<int32_t, size_t>> sleepers_;
};

}  // namespace ringmill
