#pragma once

#include "base/buffer.h"
#include "text/recent_heads.h"

namespace ringmill::text {

// Remembers some bytes for each text that has come twice lately. Those that never repeat, such as
// a timer's, then cost no copy and push no others out of the processor's cache.
class RecentTexts {
 public:
  // So much can be loaded from the start of each text that is given here.
  static constexpr size_t kMostTextBytes = 160;
  // So many texts may be added between two calls of Find.
  static constexpr size_t kMostAddedCount = 130;

  RecentTexts();

  // Fills in the `hash` and `known` of each, which is good until the next call.
  void Find(std::span<Repeat> events);
  // For an event that Find has had, and did not know.
  void Add(Bytes lead, const Repeat& event);

 private:
  // A vacant one has the hash 0.
  struct Slot {
    uint32_t hash;
    uint16_t place;
    uint8_t lead_bytes;
    uint8_t text_bytes;
  };

  Buffer<Slot> slots_;
  // Part of the hash of the text that was last offered for each slot.
  Buffer<uint16_t> sightings_;
  ByteBuffer kept_;
};

}  // namespace ringmill::text
