// What each PID was called at each time, and which process it was in. A capture of pages has no
// such history: it saves one name for each PID.
#pragma once

#include <array>

#include "columns/batch.h"

namespace ringmill {

// It holds from `since` until the next entry of its PID.
struct TaskEntry {
  static constexpr int32_t kUnknown = -1;

  int64_t since = 0;
  int32_t pid = 0;
  int32_t tgid = kUnknown;
  // A code into the history's names.
  int32_t name = kUnknown;
  // A new task has got the PID.
  uint32_t is_birth = 0;
};

class TaskHistory {
 public:
  // `entries` are in order of PID, and then of time.
  TaskHistory(std::span<const TaskEntry> entries, DictionaryView names)
      : entries_(entries), names_(names) {}

  const TaskEntry& At(int32_t pid, int64_t time) {
    Recent& recent = recent_[static_cast<uint32_t>(pid) % recent_.size()];
    if (recent.entry.pid != pid || time < recent.entry.since || time >= recent.until) [[unlikely]]
      recent = Search(pid, time);
    return recent.entry;
  }

  int32_t name_count() const { return static_cast<int32_t>(names_.size()); }

  // Empty for an unknown one.
  Bytes NameOf(int32_t code) const {
    return static_cast<uint32_t>(code) < names_.size() ? names_[code] : Bytes();
  }

 private:
  struct Recent {
    TaskEntry entry;
    int64_t until = 0;
  };

  Recent Search(int32_t pid, int64_t time) const;

  std::span<const TaskEntry> entries_;
  DictionaryView names_;
  std::array<Recent, 1024> recent_{};
};

}  // namespace ringmill
