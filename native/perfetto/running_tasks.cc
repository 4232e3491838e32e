#include "perfetto/running_tasks.h"

namespace ringmill::perfetto {
namespace {

std::pair<uint16_t, int64_t> EndOf(const Gap& gap) { return {gap.cpu, gap.until}; }

}  // namespace

RunningTasks::RunningTasks(std::span<const LastSwitch> last_switches, std::vector<Gap> gaps)
    : last_switches_(last_switches), gaps_(std::move(gaps)) {
  std::ranges::sort(gaps_, {}, EndOf);
}

void RunningTasks::Begin(int64_t first_time) {
  cpus_.Clear();
  for (const LastSwitch& found : last_switches_) {
    if (found.time < first_time) AddEarlier(found);
  }
}

void RunningTasks::AddEarlier(const LastSwitch& found) {
  const LastSwitch& known = cpus_[found.cpu];
  if (std::pair(found.time, found.block_position) >= std::pair(known.time, known.block_position))
    Add(found);
}

const LastSwitch* RunningTasks::At(uint16_t cpu, int64_t time) {
  const LastSwitch& known = cpus_[cpu];
  if (known.time == kEarliestTime) return nullptr;
  const auto gap = std::ranges::upper_bound(gaps_, std::pair(cpu, known.time), {}, EndOf);
  return gap != gaps_.end() && gap->cpu == cpu && gap->until <= time ? nullptr : &known;
}

}  // namespace ringmill::perfetto
