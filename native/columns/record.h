#pragma once

#include <cstdint>

namespace ringmill {

// An event whose bytes are still in the block that was read.
struct Record {
  const uint8_t* payload;
  int64_t time;
  uint32_t payload_bytes;
  uint32_t tiebreak;
  uint32_t table;
  uint16_t cpu;
  // Added to the time to look its task up. It is 1 after a rename that has the same time.
  uint16_t task_delay = 0;
};

}  // namespace ringmill
