#pragma once

#include <memory>

#include "columns/event_router.h"
#include "columns/record_source.h"
#include "columns/time_merge.h"
#include "indexed/block_decoder.h"

namespace ringmill {

// The records of an indexed capture. Blocks are decoded in the order of their first times, and a
// record waits until no block is left that could hold an earlier one. So the order is exact however
// far a record lies from its neighbours, and memory goes by how much the blocks overlap.
class BlockSource : public RecordSource {
 public:
  // `blocks` are in the order of the file, and `cpus` in rising order.
  BlockSource(std::span<const Block> blocks, std::span<const uint16_t> cpus, bool big_endian,
              std::unique_ptr<BlockDecoder> decoder, EventRouter& router);

  void Begin(const Slice& slice) override;
  bool ReadWindow() override;
  std::span<const Record* const> TakeSorted() override;
  SliceFacts TakeFacts() override;

 private:
  // One CPU's. Until a record is released, its tiebreak is the rank of its block.
  struct Queue {
    Buffer<Record> records;
    // Those of the last window.
    size_t released_count = 0;
    size_t sorted_count = 0;
    CpuSpan span{};
  };

  struct HeldBlock {
    int64_t last_time;
    ByteBuffer payloads;
  };

  void DropReleased();
  size_t Decode(uint32_t block);
  std::span<const Record> Release(Queue& queue);

  std::span<const Block> blocks_;
  bool big_endian_;
  std::unique_ptr<BlockDecoder> decoder_;
  EventRouter& router_;
  std::vector<Queue> queues_;
  TimeMerge merge_;
  DecodedBlock decoded_;
  ByteBuffer stored_;
  // The slice's blocks that are not decoded yet, the earliest last.
  std::vector<uint32_t> unread_;
  std::vector<HeldBlock> held_;
  std::vector<ByteBuffer> spare_;
  size_t held_bytes_ = 0;
  size_t waiting_count_ = 0;
  // The last window had every record up to this time.
  int64_t released_time_ = kEarliestTime;
};

}  // namespace ringmill
