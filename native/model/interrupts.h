// The rows of `irq_slice`. What interrupts something lies inside it, on the same CPU.
#pragma once

#include "model/events.h"

namespace ringmill {

class Interrupts {
 public:
  explicit Interrupts(const Setting& setting);

  void Enter(Event event);
  void Exit(Event event);
  // Its one event comes as the handler ends.
  void AddNmi(Event event);
  // Clips what is open on the CPU.
  void Cut(size_t cpu);
  void CutAll();

  SliceRows& rows() { return rows_; }
  // Of the interrupts whose exit or duration is missing.
  size_t fault_count() const { return fault_count_; }

 private:
  struct Slice {
    int64_t since;
    // The time of those that have interrupted it.
    uint64_t inner;
    int32_t kind;
    int32_t number;
    int32_t name;
  };

  // The innermost is last.
  std::vector<Slice>& OpenOn(size_t cpu);
  void DropFrom(std::vector<Slice>& open, size_t depth);
  void End(std::vector<Slice>& open, int32_t cpu, bool is_clipped);

  const Setting* setting_;
  SliceRows rows_;
  std::vector<std::vector<Slice>> cpus_;
  size_t fault_count_ = 0;
  // By kind. If its exits were not recorded, an interrupt is not taken to last.
  std::array<bool, 4> has_exits_{};
};

}  // namespace ringmill
