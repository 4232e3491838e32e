// Follows the scheduler: who is on each CPU, for `sched_slice`, and what that means for the
// threads.
#pragma once

#include "model/threads.h"

namespace ringmill {

class Scheduler {
 public:
  struct Spec {
    bool makes_slices;
    bool makes_states;
    bool has_reasons;
  };

  Scheduler(const Setting& setting, Spec spec);

  void Switch(Event event);
  void Wake(Event event);
  void SetReason(Event event);
  void Exec(Event event);
  void BeginGap(uint16_t number);
  // The capture has events of these CPUs.
  void Finish(std::span<const uint16_t> cpus);
  // After `Finish`. False if no thread was left.
  bool FinishSomeThreads() { return has_switches_ && threads_.FinishSome(); }

  SliceRows& rows() { return rows_; }
  Threads& threads() { return threads_; }
  // Of the places where a switch is missing.
  size_t fault_count() const { return fault_count_; }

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
    Knowledge knowledge = Knowledge::kUnseen;
    Task task{};
    // While the CPU is `kKnown`, and not idle.
    Thread* thread = nullptr;
  };

  Cpu& CpuOf(uint16_t number);
  void Leave(Cpu& cpu, Task task, State state, int32_t stacks);
  Thread* Settle(Cpu& cpu, Task task);
  void Enter(Cpu& cpu, Task task);
  void Doubt(Thread& thread);
  void WriteRun(const Cpu& cpu, bool is_clipped, State end_state);

  const Setting* setting_;
  bool makes_rows_;
  SliceRows rows_;
  Threads threads_;
  std::vector<Cpu> cpus_;
  size_t fault_count_ = 0;
  bool has_switches_ = false;
  bool has_wakings_ = false;
};

}  // namespace ringmill
