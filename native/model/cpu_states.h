// The rows of `frequency_slice` or `idle_slice`. Each event names its CPU, and gives its new state.
#pragma once

#include "model/events.h"

namespace ringmill {

class CpuStates {
 public:
  explicit CpuStates(const Setting& setting);

  void SetFrequency(Event event);
  void SetIdleState(Event event);
  // Clips the CPU's state.
  void Cut(size_t cpu);
  void CutAll();

  SliceRows& rows() { return rows_; }
  // Of the events that cannot be read, and the idle times whose end is missing.
  size_t fault_count() const { return fault_count_; }

 private:
  struct Cpu {
    int64_t since = 0;
    // While it has none, or that is unknown.
    int32_t state = kNull;
  };

  // Null if the event cannot be read.
  Cpu* CpuOf(Event event);
  void End(size_t number, bool is_clipped);

  const Setting* setting_;
  SliceRows rows_;
  std::vector<Cpu> cpus_;
  size_t fault_count_ = 0;
  // No CPU has a state, so a gap has nothing to clip.
  bool is_empty_ = true;
};

}  // namespace ringmill
