#pragma once

#include <vector>

#include "base/bytes.h"

namespace ringmill {

// A tournament that names the reader with the earliest record; among equals, the lowest reader.
// A key is one word: the time since a base, then the reader. Replaying a reader takes no branch
// that depends on the times.
class MergeTree {
 public:
  static constexpr uint64_t kEnded = ~uint64_t{0};

  // A copy that a loop can keep in registers.
  class View {
   public:
    View(std::span<uint64_t> nodes, int64_t base_time)
        : nodes_(nodes.data()),
          leaf_count_(nodes.size() / 2),
          reader_bits_(std::countr_zero(leaf_count_)),
          far_((kEnded >> reader_bits_) - 1),
          base_time_(static_cast<uint64_t>(base_time)) {}

    uint64_t winner() const { return nodes_[1]; }
    size_t ReaderOf(uint64_t key) const { return key & (leaf_count_ - 1); }

    // Times that are days from the base all count as far. Once one wins, the base has to move.
    bool IsNear(uint64_t key) const { return key < far_ << reader_bits_; }

    uint64_t KeyOf(size_t reader, int64_t time) const {
      return std::min(static_cast<uint64_t>(time) - base_time_, far_) << reader_bits_ | reader;
    }

    // Returns the new winner.
    uint64_t Replay(size_t reader, uint64_t key) const {
      for (size_t node = leaf_count_ + reader; node > 1; node /= 2) {
        nodes_[node] = key;
        key = std::min(key, nodes_[node ^ 1]);
      }
      nodes_[1] = key;
      return key;
    }

   private:
    uint64_t* nodes_;
    size_t leaf_count_;
    int reader_bits_;
    uint64_t far_;
    uint64_t base_time_;
  };

  explicit MergeTree(size_t reader_count)
      : nodes_(2 * std::bit_ceil(std::max<size_t>(reader_count, 1)), kEnded) {}

  View view() { return {nodes_, base_time_}; }

  // Every reader has to be replayed afterwards.
  void MoveBase(int64_t time) { base_time_ = time; }

 private:
  std::vector<uint64_t> nodes_;
  int64_t base_time_ = 0;
};

}  // namespace ringmill
