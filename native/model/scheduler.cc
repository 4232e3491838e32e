#include "model/scheduler.h"

#include <stdexcept>
#include <utility>

#include "base/error.h"

namespace ringmill {
namespace {

using Kind = SchedulerEvents::Kind;

// Every event has its CPU first.
constexpr size_t kCpuField = 0;
enum SwitchField : uint8_t {
  kPrevPid = 1,
  kPrevComm,
  kPrevPrio,
  kNextPid,
  kNextComm,
  kNextPrio,
  kPrevState,
  kPrevStacks,
};
enum WakeField : uint8_t {
  kWokenPid = 1,
  kWokenComm,
  kWokenPrio,
  kTarget,
  kSuccess,
  kWaker,
  kFlags
};
enum ReasonField : uint8_t { kBlockedPid = 1, kIoWaitField, kCaller };
enum ExecField : uint8_t { kNewPid = 1, kOldPid };

constexpr int32_t kMostCpus = 1 << 16;

int32_t FieldOf(const SchedulerEvents& events, size_t field, size_t row) {
  const std::span<const int32_t> values = events.fields[field];
  return row < values.size() ? values[row] : kNull;
}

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

Scheduler::Scheduler(const SchedulerSpec& spec)
    : spec_(spec),
      moment_{spec.start, -1, 0},
      threads_(moment_, spec.makes_states ? std::optional(spec.window) : std::nullopt,
               spec.has_reasons) {
  if (spec.makes_slices) slices_.emplace(size_t{kEndOfColumns} - SliceRows::kFirstOwn, spec.window);
}

void Scheduler::Run(std::span<const uint16_t> order, std::span<const SchedulerEvents> parts,
                    std::span<const SchedulerNote> notes) {
  std::vector<size_t> rows(parts.size());
  moment_.position = -1;
  for (const size_t part : order) {
    for (; !notes.empty() && notes[0].position <= moment_.position + 1; notes = notes.subspan(1))
      Note(notes[0]);
    ++moment_.position;
    Require(part < parts.size(), "a part for each event");
    const SchedulerEvents& events = parts[part];
    if (events.kind == Kind::kOther) continue;
    const size_t row = rows[part]++;
    Require(row < events.times.size(), "a time for each event");
    // A scan that cannot start again goes on with late rows after a clock has stepped back.
    moment_.now = std::max(moment_.now, events.times[row]);
    if (events.kind == Kind::kSwitch) {
      Switch(events, row);
    } else if (events.kind == Kind::kExec) {
      Exec(events, row);
    } else if (events.kind == Kind::kReason) {
      const int32_t io_wait = FieldOf(events, kIoWaitField, row);
      threads_.SetReason(FieldOf(events, kBlockedPid, row),
                         io_wait == kNull || io_wait == 0 ? io_wait : 1,
                         FieldOf(events, kCaller, row));
    } else {
      Wake(events, row);
    }
  }
  for (const SchedulerNote& note : notes) Note(note);
}

void Scheduler::Finish(int64_t end, std::span<const int32_t> cpus) {
  moment_.now = std::max(moment_.now, end);
  is_finished_ = true;
  if (!has_switches_) return;
  for (const int32_t number : cpus) {
    const Cpu& cpu = CpuOf(number);
    if (cpu.knowledge == Knowledge::kContradicted) CountMissing();
    WriteRun(cpu, true, State::kUnknown);
  }
  threads_.Finish();
}

SliceRows& Scheduler::RowsOf(bool is_of_states) {
  std::optional<SliceRows>& rows = is_of_states ? threads_.rows() : slices_;
  if (!rows) throw std::logic_error("the table is not made");
  return *rows;
}

size_t Scheduler::ReadyCount(bool is_of_states) {
  const size_t held_count = is_of_states && !is_finished_ ? threads_.HeldCount() : 0;
  return RowsOf(is_of_states).row_count() - held_count;
}

Scheduler::Cpu& Scheduler::CpuOf(int64_t number) {
  Require(number >= 0 && number < kMostCpus, "a CPU of 16 bits");
  while (std::cmp_less_equal(cpus_.size(), number))
    cpus_.push_back({.since = spec_.start, .number = static_cast<int32_t>(cpus_.size())});
  return cpus_[number];
}

void Scheduler::Note(const SchedulerNote& note) {
  if (note.kind == SchedulerNote::Kind::kTgid)
    return threads_.SetTgid(static_cast<int32_t>(note.subject), static_cast<int32_t>(note.value));
  Cpu& cpu = CpuOf(note.subject);
  const int32_t step = note.kind == SchedulerNote::Kind::kGapBegins ? 1 : -1;
  moment_.now = std::max(moment_.now, note.value);
  moment_.gap_count += step;
  cpu.gap_count += step;
  if (step < 0) return;
  if (cpu.knowledge == Knowledge::kKnown) {
    WriteRun(cpu, true, State::kUnknown);
    if (cpu.thread != nullptr) threads_.Change(*cpu.thread, State::kUnknown, true);
    cpu.since = moment_.now;
  }
  cpu.knowledge = Knowledge::kLost;
  threads_.BeginGap();
}

void Scheduler::Switch(const SchedulerEvents& events, size_t row) {
  const auto field = [&](size_t index) { return FieldOf(events, index, row); };
  Cpu& cpu = CpuOf(field(kCpuField));
  has_switches_ = true;
  // What has the time of both ends of a gap may lie on either side of it.
  if (cpu.gap_count > 0) return;
  const auto state = static_cast<State>(field(kPrevState));
  Require(state > State::kRunnable && state <= State::kDead, "a state off the CPU");
  Leave(cpu, {field(kPrevPid), field(kPrevComm), field(kPrevPrio)}, state, field(kPrevStacks));
  Enter(cpu, {field(kNextPid), field(kNextComm), field(kNextPrio)});
}

void Scheduler::Wake(const SchedulerEvents& events, size_t row) {
  const auto field = [&](size_t index) { return FieldOf(events, index, row); };
  has_wakings_ = has_wakings_ || events.kind == Kind::kWaking;
  if ((events.kind == Kind::kWakeup && has_wakings_) || field(kSuccess) == 0) return;
  Thread* thread = threads_.FindOrAdd(field(kWokenPid));
  if (thread == nullptr) return;
  // The last owner of a new thread's PID has ended unseen.
  if (events.kind == Kind::kWakeupNew && thread->state != State::kRunning)
    thread->state = State::kUnknown;
  if (thread->state <= State::kPreempted) return;
  if (thread->cpu == kNull) thread->cpu = field(kCpuField);
  threads_.Change(*thread, State::kRunnable, false);
  Update(thread->comm, field(kWokenComm));
  Update(thread->prio, field(kWokenPrio));
  if (field(kTarget) >= 0 && field(kTarget) < kMostCpus) thread->cpu = field(kTarget);
  thread->waker_pid = field(kWaker);
  thread->waker_context = ContextOf(field(kFlags));
}

// A thread that runs a new program takes the PID of its process.
void Scheduler::Exec(const SchedulerEvents& events, size_t row) {
  Cpu& cpu = CpuOf(FieldOf(events, kCpuField, row));
  const Task old = cpu.task;
  const int32_t pid = FieldOf(events, kNewPid, row);
  if (cpu.knowledge != Knowledge::kKnown || old.pid != FieldOf(events, kOldPid, row)) return;
  if (pid == old.pid) return;
  Leave(cpu, old, State::kDead, kNull);
  Enter(cpu, {pid, old.comm, old.prio});
}

void Scheduler::Leave(Cpu& cpu, Task task, State state, int32_t stacks) {
  const bool is_expected = cpu.knowledge == Knowledge::kKnown && cpu.task.pid == task.pid;
  Thread* thread = is_expected ? cpu.thread : Settle(cpu, task);
  cpu.task.comm = task.comm;
  WriteRun(cpu, !is_expected, state);
  if (thread == nullptr) return;
  thread->comm = task.comm;
  thread->cpu = cpu.number;
  thread->has_switched = true;
  threads_.Change(*thread, state, false);
  if (state == State::kDead) return;
  thread->prio = task.prio;
  thread->stacks = stacks;
}

// For a task that leaves a CPU which it was not seen to get. Returns its thread.
Thread* Scheduler::Settle(Cpu& cpu, Task task) {
  Thread* thread = threads_.FindOrAdd(task.pid);
  const bool has_switched = thread != nullptr && thread->has_switched;
  if (cpu.knowledge == Knowledge::kUnseen && task.pid >= 0 && !has_switched) {
    cpu.knowledge = Knowledge::kKnown;
    cpu.task = task;
    // If a gap has come since it was woken, some of its time has its rows already.
    if (thread == nullptr || (thread->has_begun && thread->state == State::kUnknown)) return thread;
    thread->state = State::kRunning;
    thread->since = spec_.start;
    thread->prio = task.prio;
    thread->has_begun = thread->began_unseen = true;
    return thread;
  }
  if (cpu.knowledge != Knowledge::kLost) CountMissing();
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
    thread->has_switched = true;
    threads_.Change(*thread, State::kRunning, false);
    thread->cpu = cpu.number;
  }
  cpu.knowledge = task.pid >= 0 ? Knowledge::kKnown : Knowledge::kContradicted;
  cpu.since = moment_.now;
  cpu.task = task;
  cpu.thread = thread;
}

// The thread is elsewhere than was thought, so its present state never held.
void Scheduler::Doubt(Thread& thread) {
  if (thread.state == State::kRunning) cpus_[thread.cpu].knowledge = Knowledge::kContradicted;
  thread.state = State::kUnknown;
}

void Scheduler::CountMissing() {
  if (moment_.now >= spec_.window.first && moment_.now <= spec_.window.last) ++missing_count_;
}

void Scheduler::WriteRun(const Cpu& cpu, bool is_clipped, State end_state) {
  if (!slices_ || (is_clipped && cpu.since == moment_.now)) return;
  const size_t row = slices_->Add(cpu.since, moment_.now, cpu.number, is_clipped, moment_.position);
  const bool is_known = cpu.knowledge == Knowledge::kKnown;
  // The state is that at the real end, which the window may have cut off.
  const bool has_state =
      is_known && end_state != State::kUnknown && moment_.now <= spec_.window.last;
  slices_->Set(kPid, row, is_known ? cpu.task.pid : kNull);
  slices_->Set(kComm, row, is_known ? cpu.task.comm : kNull);
  slices_->Set(kPrio, row, is_known ? cpu.task.prio : kNull);
  slices_->Set(kEndState, row, has_state ? static_cast<int32_t>(end_state) : kNull);
}

}  // namespace ringmill
