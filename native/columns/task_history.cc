#include "columns/task_history.h"

#include "ring/ring.h"

namespace ringmill {

TaskHistory::Recent TaskHistory::Search(int32_t pid, int64_t time) const {
  const auto next = std::ranges::upper_bound(
      entries_, std::pair(pid, time), {},
      [](const TaskEntry& entry) { return std::pair(entry.pid, entry.since); });
  const bool is_known = next != entries_.begin() && std::prev(next)->pid == pid;
  return {is_known ? *std::prev(next) : TaskEntry{kEarliestTime, pid},
          next != entries_.end() && next->pid == pid ? next->since : kLatestTime};
}

}  // namespace ringmill
