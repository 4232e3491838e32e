#include "perfetto/writer.h"

#include <charconv>

namespace ringmill::perfetto {
namespace {

// About what Perfetto's own recorder writes.
constexpr size_t kBundleBytes = size_t{32} << 10;
constexpr size_t kTasksPerPacket = 1024;
constexpr uint32_t kOwnSequence = 2;
// Perfetto refuses a trace with a higher one. It also stands for an unknown CPU.
constexpr uint16_t kLastCpu = 1023;

// Extended to 64 bits as its type says.
uint64_t IntegerAt(const ColumnView& column, size_t index) {
  const size_t width_bytes = column.type.width_bytes();
  return Widen(LoadUnsigned(&column.values[index * width_bytes], width_bytes, false), column.type);
}

Bytes TextAt(const ColumnView& column, size_t index) {
  return column.dictionary[column.As<uint32_t>()[index]];
}

bool IsText(const ColumnView& column) {
  return column.type == ColumnType{ValueType::kString, false};
}

bool IsNumber(const ColumnView& column) {
  return !column.type.is_list && column.type.value <= ValueType::kBool;
}

// Null unless there is such a column, and it has a value in the row.
const ColumnView* Filled(const BatchView& batch, std::optional<size_t> index, size_t row) {
  return index && !batch.columns[*index].IsNull(row) ? &batch.columns[*index] : nullptr;
}

template <typename T>
void AppendDigits(T value, int base, ByteBuffer& out) {
  constexpr size_t kMostDigits = 20;
  char* start = reinterpret_cast<char*>(out.Reserve(kMostDigits));
  out.CommitUpTo(
      reinterpret_cast<uint8_t*>(std::to_chars(start, start + kMostDigits, value, base).ptr));
}

// Bytes go in hex. Items are parted by commas, and those as wide as an address are in hex too.
void AppendAsText(const ColumnView& column, size_t row, ByteBuffer& out) {
  for (size_t at = column.offsets[row]; at < column.offsets[row + 1]; ++at) {
    if (column.type.is_list && at > column.offsets[row]) out.Push(',');
    if (column.type.value == ValueType::kString) {
      out.Append(TextAt(column, at));
    } else if (column.type.value == ValueType::kBinary) {
      if (column.values[at] < 16) out.Push('0');
      AppendDigits(column.values[at], 16, out);
    } else if (column.type.value == ValueType::kUint64) {
      out.Append(AsBytes("0x"));
      AppendDigits(IntegerAt(column, at), 16, out);
    } else {
      AppendDigits(static_cast<int64_t>(IntegerAt(column, at)), 10, out);
    }
  }
}

// From `B|tgid|name`, which a thread writes about itself; 0 for any other text.
int32_t TgidInMarker(std::string_view text) {
  int32_t tgid = 0;
  if (!text.starts_with("B|")) return 0;
  const char* end = text.data() + text.size();
  const char* next = std::from_chars(text.data() + 2, end, tgid).ptr;
  return next != end && *next == '|' ? tgid : 0;
}

void RequireFit(const WrittenTable& table, std::span<const ColumnView> columns) {
  const auto fits = [&](std::optional<size_t> index, bool (*test)(const ColumnView&)) {
    return !index || (*index < columns.size() && test(columns[*index]));
  };
  const auto is_writable = [](const ColumnView& column) {
    return column.type.value != ValueType::kFloat64;
  };
  const auto is_scalar = [](const ColumnView& column) {
    return IsText(column) || IsNumber(column);
  };
  Require(columns.size() >= 3 && columns[0].type == ColumnType{ValueType::kInt64, false} &&
              columns[1].type == ColumnType{ValueType::kUint16, false} &&
              columns[2].type == ColumnType{ValueType::kUint32, false} &&
              fits(table.pid_column, IsNumber) && fits(table.tgid_column, IsNumber) &&
              fits(table.comm_column, IsText) && fits(table.marker_column, IsText),
          "the common columns");
  for (const size_t index : table.named_pid_columns) Require(fits(index, IsNumber), "PIDs");
  for (const WrittenField& field : table.fields) {
    const bool is_plain = field.form == WrittenField::Form::kPlain;
    Require(fits(field.column, is_plain ? +is_writable : +is_scalar) &&
                fits(field.other_column, IsText),
            "columns that fit their fields");
  }
}

uint16_t WrittenCpu(uint16_t cpu) {
  if (cpu == kUnknownCpu) return kLastCpu;
  if (cpu <= kLastCpu) return cpu;
  throw Error("UNSUPPORTED_INPUT", "Perfetto takes no CPU above 1023; choose others with --cpu");
}

}  // namespace

template <typename Fill>
void Writer::WritePacket(uint32_t kind, Fill fill) {
  AppendMessage(kTracePacket, out_, [&] {
    AppendMessage(kind, out_, fill);
    AppendNumber(kSequence, kOwnSequence, out_);
    // The tree then counts from the first event on, although it is written last.
    if (kind == kProcessTree) AppendNumber(kPacketTime, first_time_.value_or(0), out_);
    if (kind == kSystemInfo) {
      AppendNumber(kPacketTime, 0, out_);
      AppendNumber(kSequenceFlags, 1, out_);
    }
  });
}

void Writer::Begin(const std::array<std::string, 3>& uname) {
  WritePacket(kSystemInfo, [&] {
    AppendMessage(1, out_, [&] {
      for (size_t part = 0; const uint32_t number : {1, 3, 4})
        AppendBytes(number, AsBytes(uname[part++]), out_);
    });
  });
}

void Writer::Add(const WrittenTable& table, const BatchView& batch) {
  const std::vector<ColumnView>& columns = batch.columns;
  RequireFit(table, columns);
  ++batch_count_;
  for (size_t row = 0; row < batch.row_count; ++row) {
    const int64_t time = columns[0].As<int64_t>()[row];
    if (time < 0) throw Error("UNSUPPORTED_INPUT", "a Perfetto trace cannot hold a negative time");
    const size_t start = events_.size();
    AppendMessage(kBundleEvent, events_, [&] {
      const ColumnView* pids = Filled(batch, table.pid_column, row);
      AppendNumber(kEventTime, time, events_);
      AppendNumber(kEventPid, pids == nullptr ? kNoPid : IntegerAt(*pids, row) & kNoPid, events_);
      AppendMessage(table.number, events_, [&] {
        if (table.number == kGeneric) AppendBytes(kName, AsBytes(table.name), events_);
        for (const WrittenField& field : table.fields) {
          table.number == kGeneric ? AppendGenericField(field, columns[field.column], row)
                                   : AppendField(field, batch, row);
        }
      });
    });
    cpus_.FindOrAdd(WrittenCpu(columns[1].As<uint16_t>()[row]))
        .entries.push_back({time, columns[2].As<uint32_t>()[row], static_cast<uint32_t>(start),
                            static_cast<uint32_t>(events_.size() - start)});
    first_time_ = std::min(first_time_.value_or(time), time);
    NoteTasks(table, batch, row);
  }
}

void Writer::AppendField(const WrittenField& field, const BatchView& batch, size_t row) {
  const ColumnView& column = batch.columns[field.column];
  if (field.form == WrittenField::Form::kFunction) {
    if (const auto id = InternFunction(field, batch, row)) AppendNumber(field.number, *id, events_);
  } else if (column.IsNull(row)) {
    return;
  } else if (field.form == WrittenField::Form::kStart) {
    AppendNumber(field.number, IntegerAt(batch.columns[0], row) - IntegerAt(column, row), events_);
  } else if (IsNumber(column)) {
    const uint64_t mask = field.form == WrittenField::Form::kUnsigned32 ? kNoPid : ~uint64_t{0};
    AppendNumber(field.number, IntegerAt(column, row) & mask, events_);
  } else if (field.form == WrittenField::Form::kWord) {
    const auto word = std::ranges::find(field.words, AsText(TextAt(column, row)));
    if (word != field.words.end()) AppendNumber(field.number, word - field.words.begin(), events_);
  } else if (!column.type.is_list) {
    AppendBytes(field.number, IsText(column) ? TextAt(column, row) : column.Between(row), events_);
  } else {
    for (size_t at = column.offsets[row]; at < column.offsets[row + 1]; ++at)
      AppendNumber(field.number, IntegerAt(column, at), events_);
  }
}

void Writer::AppendGenericField(const WrittenField& field, const ColumnView& column, size_t row) {
  if (column.IsNull(row)) return;
  AppendMessage(kNamedField, events_, [&] {
    AppendBytes(kName, AsBytes(field.name), events_);
    if (IsNumber(column)) {
      AppendNumber(column.type.is_signed() ? kSigned : kUnsigned, IntegerAt(column, row), events_);
    } else if (IsText(column)) {
      AppendBytes(kText, TextAt(column, row), events_);
    } else {
      AppendMessage(kText, events_, [&] { AppendAsText(column, row, events_); });
    }
  });
}

// A symbol's ID is its address, so that both are kept. A name alone gets a small number.
std::optional<uint64_t> Writer::InternFunction(const WrittenField& field, const BatchView& batch,
                                               size_t row) {
  const auto intern = [&](uint64_t id, Bytes name) {
    AppendMessage(kKernelSymbols, new_symbols_, [&] {
      AppendNumber(1, id, new_symbols_);
      AppendBytes(2, name, new_symbols_);
    });
  };
  const ColumnView* own = Filled(batch, field.column, row);
  const ColumnView* names =
      own != nullptr && IsText(*own) ? own : Filled(batch, field.other_column, row);
  const uint64_t address = own != nullptr && IsNumber(*own) ? IntegerAt(*own, row) : 0;
  if (address >= kLowestAddress) {
    if (interned_addresses_.Find(address) != nullptr) return address;
    const TextCache::Text& symbol = symbols_.Get(address);
    if (!symbol && names == nullptr) return address;
    interned_addresses_.Add(address);
    intern(address, symbol ? AsBytes(*symbol) : TextAt(*names, row));
    return address;
  }
  if (names == nullptr) return own == nullptr ? std::nullopt : std::optional(address);
  const size_t known_count = interned_names_.size();
  const uint32_t code = interned_names_.Add(TextAt(*names, row));
  // Above the numbers that a recorder gives, which may be written too, with no names.
  const uint64_t id = kLowestAddress / 2 + code;
  if (code == known_count) intern(id, TextAt(*names, row));
  return id;
}

void Writer::NoteTasks(const WrittenTable& table, const BatchView& batch, size_t row) {
  const auto task_in = [&](std::optional<size_t> index) -> Task* {
    const ColumnView* pids = Filled(batch, index, row);
    const auto pid = static_cast<int32_t>(pids == nullptr ? 0 : IntegerAt(*pids, row));
    return pid > 0 ? &tasks_.FindOrAdd(pid) : nullptr;
  };
  for (const size_t index : table.named_pid_columns) {
    if (Task* named = task_in(index)) named->is_named_by_events = true;
  }
  Task* task = task_in(table.pid_column);
  if (task == nullptr) return;
  if (task->tgid <= 0) {
    if (const ColumnView* tgids = Filled(batch, table.tgid_column, row)) {
      task->tgid = static_cast<int32_t>(IntegerAt(*tgids, row));
    } else if (const ColumnView* markers = Filled(batch, table.marker_column, row)) {
      task->tgid = TgidInMarker(AsText(TextAt(*markers, row)));
    }
  }
  const ColumnView* names = Filled(batch, table.comm_column, row);
  if (names != nullptr && std::exchange(task->last_batch, batch_count_) != batch_count_)
    task->name = AsText(TextAt(*names, row));
}

void Writer::AddGap(const Gap& gap) {
  Cpu& cpu = cpus_.FindOrAdd(WrittenCpu(gap.cpu));
  cpu.gap_ends.push_back(gap.until);
  cpu.lost_count =
      cpu.lost_count && gap.count ? std::optional(*cpu.lost_count + *gap.count) : std::nullopt;
}

void Writer::Flush() {
  if (!new_symbols_.empty()) WritePacket(kInternedData, [&] { out_.Append(new_symbols_.span()); });
  new_symbols_.Clear();
  for (auto& [number, cpu] : cpus_) WriteBundles(number, cpu);
  events_.Clear();
}

void Writer::WriteBundles(uint16_t number, Cpu& cpu) {
  std::ranges::stable_sort(
      cpu.entries, {}, [](const Entry& entry) { return std::pair(entry.time, entry.tiebreak); });
  std::ranges::sort(cpu.gap_ends, std::greater());
  const auto follows_gap = [&](const Entry& entry) {
    return !cpu.gap_ends.empty() && cpu.gap_ends.back() <= entry.time;
  };
  for (auto entry = cpu.entries.begin(); entry != cpu.entries.end();) {
    WritePacket(kFtraceBundle, [&] {
      const size_t end_bytes = out_.size() + kBundleBytes;
      AppendNumber(kBundleCpu, number, out_);
      if (follows_gap(*entry)) AppendNumber(kLostEvents, 1, out_);
      while (follows_gap(*entry)) cpu.gap_ends.pop_back();
      for (; entry != cpu.entries.end() && out_.size() < end_bytes && !follows_gap(*entry); ++entry)
        out_.Append(events_.span().subspan(entry->start, entry->size_bytes));
    });
  }
  cpu.entries.clear();
}

// Events name the threads that they switch or wake. The tree adds the processes, and other names.
void Writer::AppendTask(int32_t pid, const Task& task) {
  const bool needs_name = !task.is_named_by_events && !task.name.empty();
  if (task.tgid == pid) {
    AppendMessage(1, out_, [&] {
      AppendNumber(1, pid, out_);
      if (!task.name.empty()) AppendBytes(3, AsBytes(task.name), out_);
    });
  }
  if (!needs_name && (task.tgid <= 0 || task.tgid == pid)) return;
  AppendMessage(2, out_, [&] {
    AppendNumber(1, pid, out_);
    if (needs_name) AppendBytes(2, AsBytes(task.name), out_);
    if (task.tgid > 0) AppendNumber(3, task.tgid, out_);
  });
}

void Writer::WriteProcessTree() {
  for (auto next = tasks_.begin(); next != tasks_.end();) {
    WritePacket(kProcessTree, [&] {
      for (size_t count = 0; count < kTasksPerPacket && next != tasks_.end(); ++count, ++next)
        AppendTask(next->first, next->second);
    });
  }
}

// A bundle has no count of what was lost before it, so each CPU's total goes here.
void Writer::WriteStatistics(bool is_end) {
  WritePacket(kFtraceStatistics, [&] {
    AppendNumber(1, is_end ? 2 : 1, out_);
    for (auto& [number, cpu] : cpus_) {
      const uint64_t cpu_number = number;
      const uint64_t count = cpu.lost_count.value_or(0);
      if (count == 0) continue;
      AppendMessage(2, out_, [&] {
        AppendNumber(1, cpu_number, out_);
        AppendNumber(3, is_end ? count : 0, out_);
      });
    }
  });
}

void Writer::Finish() {
  Flush();
  bool has_counts = false;
  for (auto& [number, cpu] : cpus_) {
    const uint64_t cpu_number = number;
    has_counts |= cpu.lost_count.value_or(0) > 0;
    if (cpu.gap_ends.empty()) continue;
    WritePacket(kFtraceBundle, [&] {
      AppendNumber(kBundleCpu, cpu_number, out_);
      AppendNumber(kLostEvents, 1, out_);
    });
  }
  WriteProcessTree();
  if (!has_counts) return;
  WriteStatistics(false);
  WriteStatistics(true);
}

}  // namespace ringmill::perfetto
