#pragma once

#include <cstddef>

namespace ringmill {

// Calls `visit<count>(first)` for groups of neighbouring indexes below `total_count`, in order.
//
// A load may have to wait for the stores before it, above all if their addresses come from loads.
// A loop that makes a group's loads before any of its stores waits once for the whole group.
template <size_t kGroupSize = 8, typename Visit>
[[gnu::always_inline]] inline void InGroups(size_t total_count, Visit visit) {
  size_t first = 0;
  for (; first + kGroupSize <= total_count; first += kGroupSize) {
    visit.template operator()<kGroupSize>(first);
  }
  for (; first < total_count; ++first) visit.template operator()<1>(first);
}

}  // namespace ringmill
