#pragma once

#include <optional>
#include <vector>

#include "columns/event_router.h"
#include "ring/ring.h"

namespace ringmill {

// A stretch of time across all CPUs.
struct Slice {
  TimeRange range;
  bool is_first = false;
  // No slice follows, so a loss just past the end, which may have begun inside, is reported too.
  bool is_last = false;
};

// What reading every block found, for a ring whose clock steps back.
struct Survey {
  // For each stream, for each block. An empty block has the time of a neighbour.
  std::vector<std::vector<TimeRange>> block_ranges;
  // The records that are not this scan's: handed out before the step was met, or another part's.
  // Each range runs from where a slice that starts at `first` would begin to read, to where one
  // that starts at `last` would.
  std::vector<TimeRange> excluded;
};

struct Loss {
  uint16_t cpu;
  // Of the first record after the gap.
  int64_t time;
  std::optional<uint64_t> count;
};

// A stretch of one CPU's time whose records are lost or damaged. Unlike a Loss, it goes to the
// slice in which it begins, so it is known before any record that lies inside it.
struct Gap {
  uint16_t cpu;
  // Of the records on either side; the end of time where there is none.
  int64_t since;
  int64_t until;
  std::optional<uint64_t> count;
};

struct DamageSite {
  uint16_t cpu;
  uint64_t file_offset;
  Damage damage;
};

struct CpuSpan {
  uint16_t cpu;
  TimeRange range;
  uint64_t record_count;
};

// All that a slice yields besides rows.
struct SliceFacts {
  // The rows are void: the slice has to be read again with a Survey.
  bool is_disordered = false;
  std::vector<CpuSpan> spans;
  std::vector<EventCount> event_counts;
  std::vector<Loss> losses;
  std::vector<Gap> gaps;
  // The events that have fields which the decoder does not know, and has left out.
  std::vector<uint16_t> partly_read_ids;
  uint64_t damage_count = 0;
  // The first few.
  std::vector<DamageSite> damage_sites;

  void AddDamage(const DamageSite& site) {
    constexpr size_t kMaxSites = 20;
    if (++damage_count <= kMaxSites) damage_sites.push_back(site);
  }
};

}  // namespace ringmill
