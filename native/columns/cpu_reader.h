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

  void Begin(const Slice& slice);

  // Adds a page's worth of records to those that wait, and returns how many; 0 at the slice's end.
  size_t ReadMore();

  // Good until the next `ReadMore`, even if they are taken.
  std::span<const Record> waiting() const {
    return records_.span().subspan(taken_count_, shown_count_ - taken_count_);
  }
  void Take(size_t count) { taken_count_ += count; }

  const CpuSpan& span() const { return span_; }

 private:
  void ReadPages();
  bool NextBlock();
  bool NoteUnusual(int64_t previous_time, int64_t time, uint64_t record_count);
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
  // Of the last record that `NoteUnusual` saw.
  int64_t noted_time_ = kEarliestTime;
  uint32_t next_tiebreak_ = 0;
  Buffer<Record> records_;
  size_t taken_count_ = 0;
  size_t shown_count_ = 0;
  // With a Survey: copies of the payloads.
  ByteBuffer sorted_payloads_;
};

}  // namespace ringmill
