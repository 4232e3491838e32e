#pragma once

#include "columns/block_pool.h"
#include "columns/event_router.h"
#include "columns/exclusions.h"
#include "columns/record.h"
#include "columns/slice.h"
#include "ring/ring.h"

namespace ringmill {

// What the readers of one scanner share.
struct ReaderContext {
  Ring& ring;
  EventRouter& router;
  std::optional<Survey> survey;
  BlockPool blocks;
  SliceFacts facts;
  // Held for sorting, over all readers.
  size_t sorted_bytes = 0;
};

// The wanted records of one CPU within a slice, in time order. It streams a page at a time and
// checks the order as it goes; with a Survey it loads the whole slice and sorts it.
class CpuReader {
 public:
  CpuReader(ReaderContext& context, size_t stream);

  // Both return the next records, good until the next call; none once the slice has ended.
  std::span<const Record> Begin(const Slice& slice);
  std::span<const Record> NextRecords();

  const CpuSpan& span() const { return span_; }

 private:
  bool NextBlock();
  template <bool kBigEndian>
  void ReadPage();
  void ReportPage(const Page& page, Damage damage, bool owns_block);
  void EndGapAt(const Page& page);
  void ReportGap(int64_t until, std::optional<uint64_t> count);
  void LoadSorted(const Survey& survey);
  void CollectBlock(Exclusions& exclusions, bool owns_block);
  void RouteSorted();

  ReaderContext& context_;
  size_t stream_;
  const CpuStream& source_;
  Slice slice_;
  CpuSpan span_{};

  size_t block_ = 0;
  size_t next_block_ = 0;
  // Where the next slice starts. The blocks before it are this slice's to report on.
  size_t end_block_ = 0;
  ByteBuffer pages_;
  size_t page_offset_ = 0;
  bool is_block_in_use_ = false;
  bool is_ended_ = false;

  // Of the last record in the order of the pages.
  int64_t last_read_time_ = kEarliestTime;
  bool is_in_gap_ = false;
  bool is_block_cut_short_ = false;

  int64_t previous_time_ = kEarliestTime;
  uint32_t next_tiebreak_ = 0;
  Buffer<Record> records_;
  // With a Survey: copies of the payloads.
  ByteBuffer sorted_payloads_;
};

}  // namespace ringmill
