#pragma once

#include <map>

#include "indexed/block_index.h"
#include "indexed/task_log.h"
#include "perf/layout.h"
#include "perf/mappings.h"

namespace ringmill::perf {

// The value that a counter of a group had before a block. A sample's period is how far it moved.
struct CounterStart {
  uint64_t block_position;
  uint64_t id;
  uint64_t value;
};

// A task got a name at the very time of a sample before it, as happens with a coarse clock. Its
// history has the name from 1 ns later, and its samples from this position on are looked up then.
struct Tie {
  std::pair<int64_t, int32_t> key() const { return {time, static_cast<int32_t>(tid)}; }

  int64_t time;
  int64_t tid;
  uint64_t position;
};

// What the samples of one attribute were like.
struct SampleFacts {
  uint64_t untimed_count = 0;
  size_t shortest_raw_bytes = ~uint32_t{0};
  size_t longest_raw_bytes = 0;
};

struct Findings {
  std::vector<SampleFacts> samples;
  // These three are in the order that their readers need.
  std::vector<Mapping> mappings;
  std::vector<CounterStart> counter_starts;
  std::vector<Tie> ties;
  StringSet paths;
  size_t longest_chain_count = 0;
  // A symbol of the kernel, and where it was. The name is empty if the file does not say.
  std::string anchor_name;
  uint64_t anchor_address = 0;
};

// Goes once through the records. It leaves to its caller those of the recorder's own that have to
// do with headers or compression.
class Indexer {
 public:
  Indexer(bool big_endian, size_t block_bytes) : layout_(big_endian), blocks_(block_bytes) {}

  Layout& layout() { return layout_; }
  BlockIndexer& blocks() { return blocks_; }
  TaskLog& tasks() { return tasks_; }

  IndexStep Advance(const Stretch& stretch);

  // Call it before the blocks are finished.
  Findings Finish();

 private:
  struct Counter {
    uint64_t value = 0;
    std::optional<uint64_t> block_position;
  };

  bool StartsRecords(Bytes bytes);
  size_t Search(const Stretch& stretch);
  void AddSample(const Sample& sample);
  void AddOther(const Header& header, Bytes body);
  int64_t NamingTimeOf(int32_t tid, int64_t time, const Stamp& stamp);
  void AddLoss(const Header& header, Bytes body, const Stamp& stamp);
  void AddMapping(const Header& header, Bytes body, int64_t time);
  void AddMapping(const Mapping& mapping);
  void AddUnreportedLosses();

  Layout layout_;
  BlockIndexer blocks_;
  TaskLog tasks_;
  Findings found_;
  bool is_searching_ = false;
  int64_t latest_time_ = 0;
  // Of each CPU's last sample, unless that was written newest first.
  PerCpu<std::optional<int64_t>> last_times_;
  NumberMap<uint64_t, Counter> counters_;
  // A loss that names no CPU is that of the next sample.
  uint64_t unplaced_lost_count_ = 0;
  std::map<uint64_t, uint16_t> cpu_of_id_;
  // By CPU: what the kernel's records have counted, and by ID, the recorder's totals.
  std::map<uint16_t, uint64_t> reported_lost_counts_;
  std::map<uint64_t, uint64_t> total_lost_counts_;
};

}  // namespace ringmill::perf
