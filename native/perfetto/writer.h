#pragma once

#include <map>
#include <string>

#include "base/number_map.h"
#include "columns/string_set.h"
#include "columns/text_cache.h"
#include "perfetto/packet.h"

namespace ringmill::perfetto {

struct WrittenField {
  enum class Form : uint8_t {
    // As the column has it. A list repeats the field.
    kPlain,
    // A negative number keeps only its low 32 bits.
    kUnsigned32,
    // An address or a name, which becomes an interned symbol. `other_column` may have the name.
    kFunction,
    // A text that stands for its index in `words`.
    kWord,
    // A duration, which becomes the time that much before the event's.
    kStart,
  };

  size_t column = 0;
  std::optional<size_t> other_column;
  // In a built-in event. A generic one has `name`.
  uint32_t number = 0;
  std::string name;
  Form form = Form::kPlain;
  std::vector<std::string> words;
};

// How the rows of one table become events. Its first columns are the time, the CPU and the
// tiebreak.
struct WrittenTable {
  uint32_t number = 0;
  // Of a generic event.
  std::string name;
  std::optional<size_t> pid_column;
  std::optional<size_t> comm_column;
  std::optional<size_t> tgid_column;
  // A marker's text, which may name the process.
  std::optional<size_t> marker_column;
  // The columns of the PIDs that the event names, as a switch does.
  std::vector<size_t> named_pid_columns;
  std::vector<WrittenField> fields;
};

// Turns batches into the packets of a trace.
class Writer {
 public:
  explicit Writer(TextCache::Find find_symbol) : symbols_(std::move(find_symbol)) {}

  // `uname` has the system, the release and the machine.
  void Begin(const std::array<std::string, 3>& uname);

  void Add(const WrittenTable& table, const BatchView& batch);

  // Before the events that follow it.
  void AddGap(const Gap& gap);

  // Orders the events that were added since the last call, and writes them.
  void Flush();

  void Finish();

  // The caller empties it.
  ByteBuffer& out() { return out_; }

 private:
  struct Entry {
    int64_t time;
    uint32_t tiebreak;
    uint32_t start;
    uint32_t size_bytes;
  };

  struct Cpu {
    std::vector<Entry> entries;
    // Of the gaps that are not marked yet, the earliest last.
    std::vector<int64_t> gap_ends;
    // Absent once a gap has no count.
    std::optional<uint64_t> lost_count = 0;
  };

  struct Task {
    int32_t tgid = 0;
    std::string name;
    bool is_named_by_events = false;
    size_t last_batch = 0;
  };

  void AppendField(const WrittenField& field, const BatchView& batch, size_t row);
  void AppendGenericField(const WrittenField& field, const ColumnView& column, size_t row);
  std::optional<uint64_t> InternFunction(const WrittenField& field, const BatchView& batch,
                                         size_t row);
  void NoteTasks(const WrittenTable& table, const BatchView& batch, size_t row);
  void WriteBundles(uint16_t number, Cpu& cpu);
  void AppendTask(int32_t pid, const Task& task);
  void WriteProcessTree();
  void WriteStatistics(bool is_end);
  template <typename Fill>
  void WritePacket(uint32_t kind, Fill fill);

  TextCache symbols_;
  NumberMap<uint64_t, bool> interned_addresses_;
  StringSet interned_names_;
  ByteBuffer new_symbols_;
  NumberMap<uint16_t, Cpu> cpus_;
  PidMap<Task> tasks_;
  size_t batch_count_ = 0;
  std::optional<int64_t> first_time_;
  ByteBuffer events_;
  ByteBuffer out_;
};

}  // namespace ringmill::perfetto
