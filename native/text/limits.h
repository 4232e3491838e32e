// docs/text-input.md lists these for users.
#pragma once

#include <cstddef>

#include "base/error.h"

namespace ringmill::text {

// Of one event, with the lines that continue it. Twice this must fit the 16 bits of a location.
constexpr size_t kMaxEventBytes = size_t{30} << 10;
constexpr size_t kMaxKindCount = 4096;
constexpr size_t kMaxFieldCount = 128;
// The kernel keeps 15 bytes, but some tools put longer names in.
constexpr size_t kMaxTaskNameBytes = 128;
constexpr size_t kMaxKeyBytes = 128;
constexpr size_t kMaxSymbolBytes = 600;
// The kernel pads a task's name to this width, or in latency format cuts it to the second.
constexpr size_t kTaskColumnBytes = 16;
constexpr size_t kLatencyTaskColumnBytes = 8;

// `what` has the limit, and then the things.
inline void RequireAtMost(size_t count, size_t limit, const char* what) {
  if (count <= limit) return;
  throw LimitError(std::string("the text has more than ") + what + "; split it, or cut it down");
}

}  // namespace ringmill::text
