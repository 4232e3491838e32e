// Matches the starts and ends of one batch, for the stage `pair`. All memory is the caller's:
// src/pipeline/stages/pairing has the same structures, and says what each is for.
#pragma once

#include <cstdint>
#include <span>

namespace ringmill {

// A start that waits for its end, or a free slot. Slot 0 stands for none.
struct OpenStart {
  int64_t time;
  // Of the intervals inside it.
  int64_t inner_duration;
  // -1 in a free slot.
  int32_t shape;
  int32_t kept_row;
  // The slot of the start that it nests in; in a free slot, the next free one.
  uint32_t below;
  int32_t depth;
};

// What lasts from batch to batch, besides the slots.
struct PairCounts {
  uint64_t matched;
  uint64_t unmatched_starts;
  uint64_t unmatched_ends;
  uint64_t cancelled;
  uint64_t across_losses;
  uint64_t backwards;
  uint64_t open;
  uint64_t last_slot;
  uint64_t free_slot;
};

struct PairPart {
  // Where its rows begin in the arrays of `PairRows`, or -1 if it has no role.
  int32_t first_row;
  int32_t shape;
  int32_t first_kept_row;
};

struct PairRows {
  std::span<const uint16_t> order;
  std::span<const PairPart> parts;
  std::span<const int64_t> times;
  // A start before this time lies across a gap. Empty if there has been none.
  std::span<const int64_t> gap_ends;
  // The key that each row ends or cancels, or -1. There may be no cancels at all.
  std::span<const int32_t> ends;
  std::span<const int32_t> cancels;
  // The key that each row starts, or -1. It becomes the slot that the row took, or -1.
  std::span<int32_t> starts;
};

// A row for each interval, in the order of the ends.
struct Matches {
  std::span<uint32_t> positions;
  // The start's shape times the number of parts, plus the end's part.
  std::span<int32_t> sources;
  std::span<uint32_t> end_rows;
  std::span<int32_t> kept_rows;
  std::span<uint32_t> slots;
  std::span<int32_t> depths;
  std::span<int64_t> start_times;
  std::span<int64_t> durations;
  std::span<int64_t> self_durations;
};

enum class RepeatedStart : uint8_t { kReplace, kIgnore, kNest };

class PairMatcher {
 public:
  // `tops` has the slot of each key's latest open start.
  PairMatcher(RepeatedStart repeated, std::span<OpenStart> slots, std::span<uint32_t> tops,
              PairCounts& counts)
      : repeated_(repeated), slots_(slots), tops_(tops), counts_(counts) {}

  // Returns the number of intervals.
  size_t Match(const PairRows& rows, const Matches& matches);

 private:
  uint32_t& TopOf(int32_t key);
  OpenStart& SlotAt(uint64_t slot);
  // Frees the latest start of a key.
  void Pop(uint32_t& top, uint64_t& outcome);
  // Returns the start's slot, or -1 if it is ignored.
  int32_t Push(uint32_t& top, OpenStart start, int64_t gap_end);

  RepeatedStart repeated_;
  std::span<OpenStart> slots_;
  std::span<uint32_t> tops_;
  PairCounts& counts_;
};

}  // namespace ringmill
