#pragma once

#include "perfetto/indexer.h"

namespace ringmill::perfetto {

// Follows the task on each CPU, which compact switches and wakings leave out.
class RunningTasks {
 public:
  RunningTasks(std::span<const LastSwitch> last_switches, std::vector<Gap> gaps);

  // Starts from the index's switches before this time.
  void Begin(int64_t first_time);

  // Those before the slice may come in any order.
  void AddEarlier(const LastSwitch& found);
  void Add(const LastSwitch& found) { cpus_[found.cpu] = found; }

  // Null before the CPU's first switch, and after a gap until the next.
  const LastSwitch* At(uint16_t cpu, int64_t time);

 private:
  std::span<const LastSwitch> last_switches_;
  std::vector<Gap> gaps_;
  PerCpu<LastSwitch> cpus_;
};

}  // namespace ringmill::perfetto
