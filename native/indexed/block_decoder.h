#pragma once

#include <vector>

#include "columns/record.h"
#include "indexed/block_index.h"

namespace ringmill {

// The events of one block, as ftrace records that the capture's formats describe.
class DecodedBlock {
 public:
  struct Entry {
    int64_t time;
    uint32_t start;
    uint32_t size_bytes;
    uint16_t cpu;
    // Among equal times, those of a later block come first.
    bool is_backward;
  };

  // Whether the CPU was chosen, and the time is in the slice.
  bool Wants(uint16_t cpu, int64_t time) const { return Wants(cpu) && range.Contains(time); }
  bool Wants(uint16_t cpu) const { return queue_of_cpu[SlotOfCpu(cpu)] != kNoQueue; }

  // The record is what has been added to `payloads` from `start` on. It has at least 8 bytes.
  void EndRecord(size_t start, uint16_t cpu, int64_t time, bool is_backward = false) {
    entries.Push({time, static_cast<uint32_t>(start),
                  static_cast<uint32_t>(payloads.size() - start), cpu, is_backward});
  }

  static constexpr uint16_t kNoQueue = 0xffff;

  TimeRange range;
  std::vector<uint16_t> queue_of_cpu = std::vector<uint16_t>(kMaxCpuCount + 1, kNoQueue);
  ByteBuffer payloads;
  Buffer<Entry> entries;
  SliceFacts facts;
};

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
