// perf.data, Perfetto and text keep the events of all CPUs in one stream, in loose order and with
// no index. One pass makes the index: the stream in blocks, the times in each, and the gaps.
#pragma once

#include <optional>
#include <vector>

#include "columns/slice.h"

namespace ringmill {

// The kernel's own limit.
constexpr uint32_t kMaxCpuCount = 8192;
// Stands for the CPU of a sample that does not name one.
constexpr uint16_t kUnknownCpu = 0xffff;

// A value for each CPU. It grows as they are met.
template <typename T>
class PerCpu {
 public:
  T& operator[](uint16_t cpu) {
    // The unknown CPU comes first, so that it costs no more room than any other.
    const auto slot = static_cast<uint16_t>(cpu + 1);
    if (slot >= values_.size()) [[unlikely]]
      values_.resize(size_t{slot} + 1);
    return values_[slot];
  }

  // Those that have been met, and all below them, in rising order.
  std::vector<uint16_t> Numbers() const {
    std::vector<uint16_t> numbers(values_.size(), kUnknownCpu);
    for (size_t at = 0; at + 1 < numbers.size(); ++at) numbers[at] = static_cast<uint16_t>(at);
    return numbers;
  }

  void Clear() { values_.clear(); }

 private:
  std::vector<T> values_;
};

// Whole records or packets, none of them damaged. src/input/indexed/source.ts reads these too.
struct Block {
  TimeRange range;
  uint64_t offset = 0;
  // How many bytes came before it, in all files of the capture.
  uint64_t position = 0;
  uint32_t size_bytes = 0;
  int32_t fd = -1;
  uint64_t event_count = 0;
};

// Some bytes of a stream, and where they are.
struct Stretch {
  Bytes bytes;
  int fd = -1;
  uint64_t offset = 0;
  // Nothing follows them.
  bool is_end = false;
};

// How far an indexer has come in a stretch.
struct IndexStep {
  size_t read_bytes = 0;
  // What lies at `read_bytes` is damaged. From the next byte on, the indexer looks for a place
  // to go on from.
  const char* damage = nullptr;
  // What ends at `read_bytes` is for the caller to read. With neither, more bytes are needed.
  Bytes left_over;
  uint32_t left_over_type = 0;
};

struct CpuCount {
  uint16_t cpu;
  uint64_t event_count;
  int64_t first_time;
};

struct BlockIndex {
  std::vector<Block> blocks;
  // Of those that have events or losses, in rising order.
  std::vector<CpuCount> cpus;
  std::vector<Loss> losses;
  std::vector<Gap> gaps;
};

// Throws once one of the lists that an index keeps in memory is full.
void RequireRoom(size_t count, const char* what);

class BlockIndexer {
 public:
  explicit BlockIndexer(size_t block_bytes) : block_bytes_(block_bytes) {}

  // Adds the next record or packet to the open block, or to a new one.
  void Cover(int fd, uint64_t offset, size_t size_bytes);

  // Of what is covered next.
  uint64_t position() const { return position_; }
  // The open block's own.
  uint64_t block_position() const { return open_.position; }

  // For events in what was covered last.
  void AddEvents(uint16_t cpu, TimeRange range, uint64_t count);

  // The gap ends at the CPU's next event, or at `time` if there is none.
  void AddLoss(uint16_t cpu, std::optional<uint64_t> count, int64_t time);

  // Bytes were skipped, which may have held events of any CPU in this stream.
  void AddDamage() { ++damage_count_; }

  void EndStream();

  BlockIndex Finish();

 private:
  struct PendingLoss {
    std::optional<uint64_t> count;
    int64_t time;
  };

  struct Cpu {
    uint64_t event_count = 0;
    int64_t first_time = kLatestTime;
    int64_t last_time = kEarliestTime;
    std::optional<PendingLoss> loss;
    bool has_losses = false;
    bool is_in_stream = false;
    // As it was at the CPU's last event.
    uint64_t damage_count = 0;
    // The last time of each run of its events that another one has gone back from.
    std::vector<int64_t> run_ends;
  };

  Cpu& CpuOf(uint16_t number);
  void CloseBlock();
  void CloseGap(uint16_t number, std::optional<int64_t> next_time);

  size_t block_bytes_;
  BlockIndex index_;
  Block open_;
  uint64_t position_ = 0;
  uint64_t damage_count_ = 0;
  uint64_t damage_count_before_stream_ = 0;
  PerCpu<Cpu> cpus_;
  std::vector<uint16_t> stream_cpus_;
};

}  // namespace ringmill
