#pragma once

#include <vector>

#include "columns/record.h"
#include "indexed/block_index.h"

namespace ringmill {

// The events of one block, as ftrace records that the capture's formats describe.
class DecodedBlock {
 public:
  // Where a record belongs.
  struct Place {
    int64_t time = 0;
    uint16_t cpu = 0;
    // Among equal times, those of a later block come first.
    bool is_backward = false;
    // As in a Record.
    uint8_t task_delay = 0;
  };

  struct Entry {
    Place place;
    uint32_t start;
    uint32_t size_bytes;
  };

  // Whether the CPU was chosen, and the time is in the slice.
  bool Wants(uint16_t cpu, int64_t time) { return Wants(cpu) && range.Contains(time); }
  bool Wants(uint16_t cpu) { return queues[cpu] != nullptr; }

  // The record is what has been added to `payloads` from `start` on. It has at least 8 bytes.
  void EndRecord(size_t start, Place place) {
    entries.Push(
        {place, static_cast<uint32_t>(start), static_cast<uint32_t>(payloads.size() - start)});
  }

  TimeRange range;
  // Where the records of each chosen CPU go in the end.
  PerCpu<Buffer<Record>*> queues;
  ByteBuffer payloads;
  Buffer<Entry> entries;
  SliceFacts facts;
};

// So much after the bytes of a block can be loaded, whatever it holds.
constexpr size_t kBlockSlackBytes = 160;

// Knows one kind of indexed capture. Blocks come in any order.
class BlockDecoder {
 public:
  BlockDecoder() = default;
  BlockDecoder(const BlockDecoder&) = delete;
  BlockDecoder& operator=(const BlockDecoder&) = delete;
  virtual ~BlockDecoder() = default;

  virtual void Begin(const Slice& /*slice*/) {}

  virtual void Decode(const Block& block, Bytes bytes, DecodedBlock& out) = 0;

  // Sees each CPU's records once, in order, and may fill in what follows from those before.
  virtual void Complete(std::span<const Record> /*records*/) {}
};

// For bytes that the indexer had found sound.
inline void RequireUnchanged(bool holds) {
  if (!holds) throw Error("UNREADABLE_INPUT", "the capture changed while it was being read");
}

}  // namespace ringmill
