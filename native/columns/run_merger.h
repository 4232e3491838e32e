#pragma once

#include <vector>

#include "base/buffer.h"
#include "base/vectorized.h"

namespace ringmill {

// Merges sorted runs of 32-bit keys, two runs at a time and eight keys at a step. No branch depends
// on the keys, so the cost is the same however the runs interleave.
class RunMerger {
 public:
  // Every key is below this.
  static constexpr uint32_t kPadding = ~uint32_t{0};

  // Returns room for a run of at most `most_count` keys. `EndRun` takes where they end.
  uint32_t* BeginRun(size_t most_count);
  void EndRun(const uint32_t* end);

  // All keys since the last call, in order. They are good until the next run begins.
  std::span<const uint32_t> Merge(Instructions instructions = Instructions::kFastest);

 private:
  struct Run {
    size_t start;
    size_t count;
  };

  Buffer<uint32_t> keys_;
  Buffer<uint32_t> merged_;
  std::vector<Run> runs_;
};

}  // namespace ringmill
