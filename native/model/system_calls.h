// The rows of `syscall_slice`, from `raw_syscalls` or from the events of single calls.
#pragma once

#include "base/number_map.h"
#include "model/events.h"

namespace ringmill {

class SystemCalls {
 public:
  // `never_returning` are the raw numbers of `exit` and `exit_group`.
  SystemCalls(const Setting& setting, std::array<int32_t, 2> never_returning);

  void Enter(Event event);
  void Exit(Event event);
  void EndTask(Event event);
  // Clips the calls that are open. A task may move to any CPU, so a gap on any may hide an exit.
  void CutAll();

  SliceRows& rows() { return rows_; }
  // Of the calls whose exit is missing.
  size_t fault_count() const { return fault_count_; }

 private:
  struct Call {
    int64_t since = 0;
    bool is_open = false;
    bool is_raw = false;
    int32_t id = kNull;
    int32_t name = kNull;
    int32_t comm = kNull;
    int32_t cpu = 0;
    // Before the first raw exit, a call that is recorded in both forms is entered twice.
    int32_t raw_id = kNull;
  };

  bool IsPassedOver(Event event) const;
  size_t Write(int32_t pid, const Call& call, int32_t cpu, bool is_clipped);

  const Setting* setting_;
  std::array<int32_t, 2> never_returning_;
  SliceRows rows_;
  PidMap<Call> calls_;
  size_t fault_count_ = 0;
  bool has_raw_entries_ = false;
  bool has_raw_exits_ = false;
  bool has_exits_ = false;
};

}  // namespace ringmill
