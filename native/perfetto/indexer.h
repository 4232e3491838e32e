#pragma once

#include <set>

#include "indexed/task_log.h"
#include "perfetto/kinds.h"

namespace ringmill::perfetto {

// A kernel symbol that a sequence of packets has numbered, from this position on.
struct InternedSymbol {
  uint64_t position;
  uint64_t id;
  // Counts up each time that any sequence drops what it has numbered.
  uint32_t generation;
  uint32_t name;
};

// From this position on, the sequence's symbols are those of the generation.
struct SymbolGeneration {
  uint64_t position;
  uint32_t sequence;
  uint32_t generation;
};

// The task that got a CPU in the last switch of a block. Compact switches do not say who left.
struct LastSwitch {
  int64_t time = kEarliestTime;
  uint64_t block_position = 0;
  int32_t pid = 0;
  int32_t prio = 0;
  // A code among the names of tasks.
  int32_t name = TaskEntry::kUnknown;
  uint16_t cpu = 0;
  uint16_t unused = 0;
};

struct Findings {
  std::vector<Kind> kinds;
  // These four are in the order that the decoder needs.
  std::vector<Route> routes;
  std::vector<InternedSymbol> symbols;
  std::vector<SymbolGeneration> generations;
  std::vector<LastSwitch> last_switches;
  StringSet symbol_names;
  // The parts of `uname`, by their numbers less one.
  std::array<std::string, 4> uname;
  std::set<uint32_t> clocks;
  // By CPU: the kernel's count of overwritten events, from the start of tracing to its end.
  std::map<uint32_t, uint64_t> overrun_counts;
  // By kind, of the packets that were passed over.
  std::map<uint32_t, uint64_t> skipped_counts;
  // Besides the one that was read.
  std::set<uint32_t> other_machines;
  size_t longest_event_bytes = 0;
  // Of the names in scheduler events.
  size_t longest_comm_bytes = 0;
};

// Goes once through the packets of one machine. It leaves compressed ones to its caller.
class Indexer {
 public:
  // As in Perfetto itself. A longer packet counts as damage.
  static constexpr size_t kMaxPacketBytes = size_t{256} << 20;

  Indexer(uint32_t machine, size_t block_bytes) : machine_(machine), blocks_(block_bytes) {}

  BlockIndexer& blocks() { return blocks_; }
  TaskLog& tasks() { return tasks_; }

  IndexStep Advance(const Stretch& stretch);

  Findings Finish();

 private:
  struct Sequence {
    std::set<uint16_t> cpus;
    // 0 until it numbers a symbol.
    uint32_t generation = 0;
  };

  // These return false for a message that is malformed.
  bool AddPacket(const Packet& packet, const Stretch& place);
  bool AddBundle(const Packet& packet, const Stretch& place);
  bool AddSymbols(const Packet& packet, Sequence& sequence, uint64_t position);
  bool AddProcessTree(const Packet& packet);
  bool AddStatistics(Bytes statistics);

  int32_t CodeOf(Bytes comm);
  void AddEvent(const Event& event);
  void AddTaskEvent(const Event& event);
  void AddCompact(TimeRange& range);
  void AddSchedulerEvent(const Event& event);
  void AddSwitch(int64_t time, int32_t pid, uint64_t prio, Bytes name);
  void KeepLastSwitch();

  uint32_t machine_;
  BlockIndexer blocks_;
  TaskLog tasks_;
  KindCatalog kinds_;
  Findings found_;
  bool is_searching_ = false;
  bool has_compact_ = false;
  std::map<uint32_t, Sequence> sequences_;
  uint32_t generation_count_ = 0;
  std::map<uint32_t, uint64_t> first_overrun_counts_;
  // By number: whether a further event has nothing to tell but its time.
  std::array<bool, 1024> is_known_{};
  Bundle bundle_;
  // The bundle's own.
  LastSwitch last_switch_;
  Bytes last_switch_name_;
  std::vector<int32_t> name_codes_;
  // By CPU: the number, from 1, of its latest entry in `last_switches`.
  PerCpu<size_t> last_switch_numbers_;
};

}  // namespace ringmill::perfetto
