#pragma once

#include <vector>

#include "columns/record.h"
#include "columns/run_merger.h"

namespace ringmill {

// Merges sorted runs of records by time. Among equal times, the lowest run comes first.
class TimeMerge {
 public:
  // A place in the merged order: a time, then the index of a run.
  using Position = std::pair<int64_t, size_t>;

  explicit TimeMerge(size_t run_count);

  // The caller fills these in. `TakeSorted` moves their starts.
  std::span<std::span<const Record>> runs() { return runs_; }

  // The next records up to `last`, in order; none once there are no more. The list is good until
  // the next call.
  std::span<const Record* const> TakeSorted(Position last);

 private:
  std::span<const uint32_t> SortKeys(Position last);

  std::vector<std::span<const Record>> runs_;
  int run_bits_;
  RunMerger merger_;
  // For each run, the first of the records that `SortKeys` took.
  std::vector<const Record*> next_;
  Buffer<const Record*> sorted_;
};

}  // namespace ringmill
