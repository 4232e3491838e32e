#include "columns/pair_matcher.h"

#include <algorithm>
#include <limits>
#include <vector>

#include "base/error.h"

namespace ringmill {
namespace {

constexpr int64_t kNoGap = std::numeric_limits<int64_t>::min();

// Times are untrusted, so their sums and differences may wrap.
int64_t Add(int64_t left, int64_t right) {
  return static_cast<int64_t>(static_cast<uint64_t>(left) + static_cast<uint64_t>(right));
}

int64_t Subtract(int64_t left, int64_t right) {
  return static_cast<int64_t>(static_cast<uint64_t>(left) - static_cast<uint64_t>(right));
}

size_t RoomOf(const PairRows& rows, const Matches& matches) {
  const auto unless_empty = [&](size_t size) { return size == 0 ? rows.times.size() : size; };
  return std::min({rows.times.size(), rows.starts.size(), rows.ends.size(),
                   unless_empty(rows.cancels.size()), unless_empty(rows.gap_ends.size()),
                   matches.positions.size(), matches.sources.size(), matches.end_rows.size(),
                   matches.kept_rows.size(), matches.slots.size(), matches.depths.size(),
                   matches.start_times.size(), matches.durations.size(),
                   matches.self_durations.size()});
}

}  // namespace

inline uint32_t& PairMatcher::TopOf(int32_t key) {
  Require(static_cast<size_t>(key) < tops_.size(), "a place for each key");
  return tops_[key];
}

inline OpenStart& PairMatcher::SlotAt(uint64_t slot) {
  Require(slot < slots_.size(), "a slot for each start");
  return slots_[slot];
}

inline void PairMatcher::Pop(uint32_t& top, uint64_t& outcome) {
  OpenStart& start = SlotAt(top);
  const uint32_t below = start.below;
  start.shape = -1;
  start.below = static_cast<uint32_t>(counts_.free_slot);
  counts_.free_slot = top;
  --counts_.open;
  ++outcome;
  top = below;
}

inline int32_t PairMatcher::Push(uint32_t& top, OpenStart start, int64_t gap_end) {
  while (top != 0 && SlotAt(top).time < gap_end) Pop(top, counts_.across_losses);
  if (top != 0 && repeated_ == RepeatedStart::kIgnore) {
    ++counts_.unmatched_starts;
    return -1;
  }
  if (top != 0 && repeated_ == RepeatedStart::kReplace) Pop(top, counts_.unmatched_starts);
  start.below = top;
  start.depth = top == 0 ? 0 : SlotAt(top).depth + 1;
  const bool is_reused = counts_.free_slot != 0;
  top = static_cast<uint32_t>(is_reused ? counts_.free_slot : ++counts_.last_slot);
  OpenStart& slot = SlotAt(top);
  if (is_reused) counts_.free_slot = slot.below;
  ++counts_.open;
  slot = start;
  return static_cast<int32_t>(top);
}

size_t PairMatcher::Match(const PairRows& rows, const Matches& matches) {
  const size_t room = RoomOf(rows, matches);
  std::vector<uint32_t> next_rows(rows.parts.size());
  size_t count = 0;
  for (size_t position = 0; position < rows.order.size(); ++position) {
    const uint16_t index = rows.order[position];
    Require(index < rows.parts.size(), "a part for each row");
    const PairPart& part = rows.parts[index];
    if (part.first_row < 0) continue;
    const uint32_t row = next_rows[index]++;
    const size_t at = size_t{row} + part.first_row;
    Require(at < room && count < room, "room for each row");
    const int64_t time = rows.times[at];
    const int64_t gap_end = rows.gap_ends.empty() ? kNoGap : rows.gap_ends[at];
    const int32_t cancelled = rows.cancels.empty() ? -1 : rows.cancels[at];
    if (cancelled >= 0 && TopOf(cancelled) != 0) Pop(TopOf(cancelled), counts_.cancelled);
    if (rows.ends[at] >= 0) {
      uint32_t& top = TopOf(rows.ends[at]);
      const OpenStart start = SlotAt(top);
      if (top == 0) {
        ++counts_.unmatched_ends;
      } else if (start.time < gap_end) {
        Pop(top, counts_.across_losses);
      } else if (time < start.time) {
        Pop(top, counts_.backwards);
      } else {
        const int64_t duration = Subtract(time, start.time);
        matches.positions[count] = static_cast<uint32_t>(position);
        matches.sources[count] = static_cast<int32_t>(start.shape * rows.parts.size() + index);
        matches.end_rows[count] = row;
        matches.kept_rows[count] = start.kept_row;
        matches.slots[count] = top;
        matches.depths[count] = start.depth;
        matches.start_times[count] = start.time;
        matches.durations[count] = duration;
        matches.self_durations[count++] = Subtract(duration, start.inner_duration);
        Pop(top, counts_.matched);
        SlotAt(top).inner_duration = Add(SlotAt(top).inner_duration, duration);
      }
    }
    if (rows.starts[at] < 0) continue;
    const OpenStart start{time, 0, part.shape, static_cast<int32_t>(part.first_kept_row + row),
                          0,    0};
    rows.starts[at] = Push(TopOf(rows.starts[at]), start, gap_end);
  }
  return count;
}

}  // namespace ringmill
