#include "model/scheduler.h"

#include <utility>

#include "base/error.h"

namespace ringmill {
namespace {

using Kind = Events::Kind;

enum SwitchField : uint8_t {
  kPrevPid,
  kPrevComm,
  kPrevPrio,
  kNextPid,
  kNextComm,
  kNextPrio,
  kPrevState,
  kPrevStacks
};
enum WakeField : uint8_t { kWokenPid, kWokenComm, kWokenPrio, kTarget, kSuccess, kWaker, kFlags };
enum ReasonField : uint8_t { kBlockedPid, kIsIoWait, kCaller };
enum ExecField : uint8_t { kNewPid, kOldPid };

// The names of the contexts are numbered after those of the states: task, softirq, irq and nmi.
int32_t ContextOf(int32_t common_flags) {
  constexpr int32_t kTask = static_cast<int32_t>(State::kDead) + 1;
  constexpr int32_t kInIrq = 0x08;
  constexpr int32_t kInSoftirq = 0x10;
  constexpr int32_t kInNmi = 0x40;
  if (common_flags == kNull) return kNull;
  if ((common_flags & kInNmi) != 0) return kTask + 3;
  if ((common_flags & kInIrq) != 0) return kTask + 2;
  return (common_flags & kInSoftirq) != 0 ? kTask + 1 : kTask;
}

void Update(int32_t& known, int32_t value) { known = value == kNull ? known : value; }

}  // namespace

Scheduler::Scheduler(const Setting& setting, Spec spec)
    : setting_(&setting),
      makes_rows_(spec.makes_slices),
      rows_(kEndOfColumns, setting.window),
      threads_(setting, spec.makes_states, spec.has_reasons) {}

void Scheduler::Switch(Event event) {
  has_switches_ = true;
  // What has the time of both ends of a gap may lie on either side of it.
  if (setting_->moment.gap_counts[event.cpu()] > 0) return;
  Cpu& cpu = CpuOf(event.cpu());
  const auto state = static_cast<State>(event[kPrevState]);
  Require(state > State::kRunnable && state <= State::kDead, "a state off the CPU");
  Leave(cpu, {event[kPrevPid], event[kPrevComm], event[kPrevPrio]}, state, event[kPrevStacks]);
  Enter(cpu, {event[kNextPid], event[kNextComm], event[kNextPrio]});
}

void Scheduler::Wake(Event event) {
  has_wakings_ = has_wakings_ || event.kind() == Kind::kWaking;
  if ((event.kind() == Kind::kWakeup && has_wakings_) || event[kSuccess] == 0) return;
  Thread* thread = threads_.FindOrAdd(event[kWokenPid]);
  if (thread == nullptr) return;
  if (event.kind() == Kind::kWakeupNew) {
    thread->has_history = true;
    // The last owner of its PID has ended unseen.
    if (thread->state != State::kRunning) thread->state = State::kUnknown;
  }
  if (thread->state <= State::kPreempted) return;
  if (thread->cpu == kNull) thread->cpu = event.cpu();
  threads_.Change(*thread, State::kRunnable, false);
  Update(thread->comm, event[kWokenComm]);
  Update(thread->prio, event[kWokenPrio]);
  if (std::in_range<uint16_t>(event[kTarget])) thread->cpu = event[kTarget];
  thread->waker_pid = event[kWaker];
  thread->waker_context = ContextOf(event[kFlags]);
}

void Scheduler::SetReason(Event event) {
  const int32_t io_wait = event[kIsIoWait];
  threads_.SetReason(event[kBlockedPid], io_wait == kNull || io_wait == 0 ? io_wait : 1,
                     event[kCaller]);
}

// A thread that runs a new program takes the PID of its process.
void Scheduler::Exec(Event event) {
  Cpu& cpu = CpuOf(event.cpu());
  const Task old = cpu.task;
  if (cpu.knowledge != Knowledge::kKnown || old.pid != event[kOldPid] || old.pid == event[kNewPid])
    return;
  Leave(cpu, old, State::kDead, kNull);
  Enter(cpu, {event[kNewPid], old.comm, old.prio});
}

void Scheduler::BeginGap(uint16_t number) {
  Cpu& cpu = CpuOf(number);
  if (cpu.knowledge == Knowledge::kKnown) {
    WriteRun(cpu, true, State::kUnknown);
    if (cpu.thread != nullptr) threads_.Change(*cpu.thread, State::kUnknown, true);
    cpu.since = setting_->moment.now;
  }
  cpu.knowledge = Knowledge::kLost;
  threads_.BeginGap();
}

void Scheduler::Finish(std::span<const uint16_t> cpus) {
  if (!has_switches_) return;
  for (const uint16_t number : cpus) {
    const Cpu& cpu = CpuOf(number);
    if (cpu.knowledge == Knowledge::kContradicted) setting_->Count(fault_count_);
    WriteRun(cpu, true, State::kUnknown);
  }
  // They point to threads, which are about to go.
  cpus_.clear();
}

Scheduler::Cpu& Scheduler::CpuOf(uint16_t number) {
  while (cpus_.size() <= number)
    cpus_.push_back({.since = setting_->start, .number = static_cast<int32_t>(cpus_.size())});
  return cpus_[number];
}

void Scheduler::Leave(Cpu& cpu, Task task, State state, int32_t stacks) {
  const bool is_expected = cpu.knowledge == Knowledge::kKnown && cpu.task.pid == task.pid;
  Thread* thread = is_expected ? cpu.thread : Settle(cpu, task);
  cpu.task.comm = task.comm;
  WriteRun(cpu, !is_expected, state);
  if (thread == nullptr) return;
  thread->comm = task.comm;
  thread->cpu = cpu.number;
  thread->has_history = true;
  threads_.Change(*thread, state, false);
  if (state == State::kDead) return;
  thread->prio = task.prio;
  thread->stacks = stacks;
}

// For a task that leaves a CPU which it was not seen to get. Returns its thread.
Thread* Scheduler::Settle(Cpu& cpu, Task task) {
  Thread* thread = threads_.FindOrAdd(task.pid);
  const bool has_history = thread != nullptr && thread->has_history;
  if (cpu.knowledge == Knowledge::kUnseen && task.pid >= 0 && !has_history) {
    cpu.knowledge = Knowledge::kKnown;
    cpu.task = task;
    if (thread == nullptr) return nullptr;
    // If a gap has come since it was woken, some of its time has its rows already.
    if (thread->has_rows) {
      thread->state = State::kUnknown;
      return thread;
    }
    thread->state = State::kRunning;
    thread->since = setting_->start;
    thread->prio = task.prio;
    thread->has_begun = thread->began_unseen = true;
    return thread;
  }
  // Perfetto's compact switches do not say who left a CPU first.
  const bool is_unsaid = cpu.knowledge == Knowledge::kUnseen && task.pid == kNull;
  if (cpu.knowledge != Knowledge::kLost && !is_unsaid) setting_->Count(fault_count_);
  if (cpu.knowledge == Knowledge::kKnown && cpu.thread != nullptr) Doubt(*cpu.thread);
  if (thread != nullptr) Doubt(*thread);
  cpu.knowledge = Knowledge::kContradicted;
  return thread;
}

void Scheduler::Enter(Cpu& cpu, Task task) {
  Thread* thread = threads_.FindOrAdd(task.pid);
  if (thread != nullptr) {
    if (thread->state == State::kRunning) Doubt(*thread);
    // A wait belongs to the CPU that ends it, and a sleep to the one that it began on.
    if (thread->state <= State::kPreempted) thread->cpu = cpu.number;
    thread->comm = task.comm;
    thread->prio = task.prio;
    thread->has_history = true;
    threads_.Change(*thread, State::kRunning, false);
    thread->cpu = cpu.number;
  }
  cpu.knowledge = task.pid >= 0 ? Knowledge::kKnown : Knowledge::kContradicted;
  cpu.since = setting_->moment.now;
  cpu.task = task;
  cpu.thread = thread;
}

// The thread is elsewhere than was thought, so its present state never held.
void Scheduler::Doubt(Thread& thread) {
  if (thread.state == State::kRunning) cpus_[thread.cpu].knowledge = Knowledge::kContradicted;
  thread.state = State::kUnknown;
}

void Scheduler::WriteRun(const Cpu& cpu, bool is_clipped, State end_state) {
  if (!makes_rows_ || (is_clipped && cpu.since == setting_->moment.now)) return;
  const size_t row = setting_->AddRow(rows_, cpu.since, cpu.number, is_clipped);
  const bool is_known = cpu.knowledge == Knowledge::kKnown;
  // The state is that at the real end, which the window may have cut off.
  const bool has_state =
      is_known && end_state != State::kUnknown && setting_->moment.now <= setting_->window.last;
  rows_.Set(kPid, row, is_known ? cpu.task.pid : kNull);
  rows_.Set(kComm, row, is_known ? cpu.task.comm : kNull);
  rows_.Set(kPrio, row, is_known ? cpu.task.prio : kNull);
  rows_.Set(kEndState, row, has_state ? static_cast<int32_t>(end_state) : kNull);
}

}  // namespace ringmill
