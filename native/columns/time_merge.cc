#include "columns/time_merge.h"

#include "base/in_groups.h"

namespace ringmill {

TimeMerge::TimeMerge(size_t run_count)
    : runs_(run_count), run_bits_(std::countr_zero(std::bit_ceil(run_count))), next_(run_count) {}

// A key is the time since the earliest record, then the run. Records whose times do not fit in that
// are sorted in several parts.
std::span<const uint32_t> TimeMerge::SortKeys(Position last) {
  const auto [last_time, last_run] = last;
  int64_t earliest = last_time;
  for (const std::span<const Record> records : runs_) {
    if (!records.empty()) earliest = std::min(earliest, records[0].time);
  }
  const auto base = static_cast<uint64_t>(earliest);
  const int run_bits = run_bits_;
  const uint64_t longest = RunMerger::kPadding >> run_bits;
  const uint64_t length = std::min(static_cast<uint64_t>(last_time) - base, longest);
  for (size_t run = 0; run < runs_.size(); ++run) {
    const std::span<const Record> records = runs_[run];
    const uint64_t end = std::min(length + (run <= last_run ? 1 : 0), longest);
    const auto is_inside = [&](const Record& record) {
      return static_cast<uint64_t>(record.time) - base < end;
    };
    if (records.empty() || !is_inside(records[0])) continue;
    const std::span<const Record> taken(records.begin(),
                                        std::ranges::partition_point(records, is_inside));
    uint32_t* key = merger_.BeginRun(taken.size());
    const auto offset = static_cast<uint32_t>(run - (base << run_bits));
    const uint32_t scale = 1U << run_bits;
    for (const Record& record : taken) *key++ = static_cast<uint32_t>(record.time) * scale + offset;
    merger_.EndRun(key);
    next_[run] = records.data();
    runs_[run] = records.subspan(taken.size());
  }
  return merger_.Merge();
}

std::span<const Record* const> TimeMerge::TakeSorted(Position last) {
  const std::span<const uint32_t> keys = SortKeys(last);
  const Record** const next = next_.data();
  const Record** const sorted = sorted_.Reset(keys.size()).data();
  const uint32_t run_mask = (1U << run_bits_) - 1;
  InGroups(keys.size(), [&]<size_t kCount>(size_t first) {
    std::array<uint32_t, kCount> runs;
    for (size_t at = 0; at < kCount; ++at) runs[at] = keys[first + at] & run_mask;
    for (size_t at = 0; at < kCount; ++at) sorted[first + at] = next[runs[at]]++;
  });
  return sorted_.span();
}

}  // namespace ringmill
