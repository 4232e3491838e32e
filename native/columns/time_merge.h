#pragma once

#include <queue>

#include "columns/cpu_reader.h"
#include "columns/run_merger.h"

namespace ringmill {

// Merges the records of a ring's CPUs by time, a window at a time. Among equal times, the lowest
// reader comes first.
class TimeMerge {
 public:
  explicit TimeMerge(ReaderContext& context);

  void Begin(const Slice& slice);

  // Reads the next few thousand records. False at the slice's end, or once the clock has stepped
  // back.
  bool ReadWindow();

  // The window's next records, in order; none at its end. They are good until the next call.
  std::span<const Record* const> TakeSorted();

  std::span<const CpuReader> readers() const { return readers_; }

 private:
  // How far a reader has come: the time of its latest record, then its index.
  using Position = std::pair<int64_t, size_t>;

  size_t ReadFrom(size_t reader);
  std::span<const uint32_t> SortKeys();

  ReaderContext& context_;
  std::vector<CpuReader> readers_;
  int reader_bits_;
  // Of the readers that have not ended. No record that is still unread comes before the top one.
  std::priority_queue<Position, std::vector<Position>, std::greater<>> positions_;
  RunMerger merger_;
  // For each reader, the first of the records that `SortKeys` took.
  std::vector<const Record*> next_;
  Buffer<const Record*> sorted_;
};

}  // namespace ringmill
