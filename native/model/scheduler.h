// Follows the scheduler: who is on each CPU, for `sched_slice`, and what that means for the
// threads. src/model/operators/scheduler.ts gives it each batch, with strings and stacks as
// numbers.
#pragma once

#include "model/threads.h"

namespace ringmill {

// The rows of one event in a batch. The kinds and their fields are in the order of scheduler.ts.
struct SchedulerEvents {
  enum class Kind : uint8_t { kOther, kSwitch, kWaking, kWakeup, kWakeupNew, kReason, kExec };
  static constexpr size_t kMostFields = 9;

  Kind kind;
  std::span<const int64_t> times;
  // Each has a value or `kNull` for each time. One that the event lacks is empty.
  std::array<std::span<const int32_t>, kMostFields> fields;
};

// What comes before the event at `position`, or after the last.
struct SchedulerNote {
  enum class Kind : int64_t { kGapBegins, kGapEnds, kTgid };  // NOLINT(performance-enum-size)

  int64_t position;
  Kind kind;
  // A CPU and a time, or a PID and its TGID.
  int64_t subject;
  int64_t value;
};

struct SchedulerSpec {
  // Of the capture's first event.
  int64_t start;
  Window window;
  bool makes_slices;
  bool makes_states;
  bool has_reasons;
};

class Scheduler {
 public:
  explicit Scheduler(const SchedulerSpec& spec);
  Scheduler(const Scheduler&) = delete;
  Scheduler& operator=(const Scheduler&) = delete;
  ~Scheduler() = default;

  // `order` has the index in `parts` of each event.
  void Run(std::span<const uint16_t> order, std::span<const SchedulerEvents> parts,
           std::span<const SchedulerNote> notes);
  // The capture ends at `end`, and has events of these CPUs.
  void Finish(int64_t end, std::span<const int32_t> cpus);

  SliceRows& RowsOf(bool is_of_states);
  // How many of the table's rows are final.
  size_t ReadyCount(bool is_of_states);
  // In how many places within the window a switch is missing.
  size_t missing_count() const { return missing_count_; }

 private:
  // In the order of src/model/catalog.ts.
  enum Column : uint8_t { kPid = SliceRows::kFirstOwn, kComm, kPrio, kEndState, kEndOfColumns };

  // What is known of who is on a CPU.
  enum class Knowledge : uint8_t {
    // It has not switched yet. Its first switch tells.
    kUnseen,
    kKnown,
    // Its task has turned up elsewhere, so a switch is missing.
    kContradicted,
    kLost,
  };

  struct Task {
    int32_t pid;
    int32_t comm;
    int32_t prio;
  };

  struct Cpu {
    int64_t since;
    int32_t number;
    int32_t gap_count = 0;
    Knowledge knowledge = Knowledge::kUnseen;
    Task task{};
    // While the CPU is `kKnown`, and not idle.
    Thread* thread = nullptr;
  };

  Cpu& CpuOf(int64_t number);
  void Note(const SchedulerNote& note);
  void Switch(const SchedulerEvents& events, size_t row);
  void Wake(const SchedulerEvents& events, size_t row);
  void Exec(const SchedulerEvents& events, size_t row);
  void Leave(Cpu& cpu, Task task, State state, int32_t stacks);
  Thread* Settle(Cpu& cpu, Task task);
  void Enter(Cpu& cpu, Task task);
  void Doubt(Thread& thread);
  void CountMissing();
  void WriteRun(const Cpu& cpu, bool is_clipped, State end_state);

  SchedulerSpec spec_;
  Moment moment_;
  Threads threads_;
  std::optional<SliceRows> slices_;
  std::vector<Cpu> cpus_;
  size_t missing_count_ = 0;
  bool has_switches_ = false;
  bool has_wakings_ = false;
  bool is_finished_ = false;
};

}  // namespace ringmill
