#include "columns/table_builder.h"

#include "columns/field_reader.h"

namespace ringmill {
namespace {

// In place of a string's code, or of a tgid.
constexpr uint32_t kNull = ~uint32_t{0};
static_assert(kNull == static_cast<uint32_t>(TaskEntry::kUnknown));
constexpr std::array kCommonStart = {Source::kTime, Source::kCpu, Source::kTiebreak};

bool HasCommonStart(std::span<const CopyStep> plan) {
  return plan.size() >= kCommonStart.size() &&
         std::ranges::equal(plan.first(kCommonStart.size()), kCommonStart, {}, &CopyStep::source);
}

bool IsAbsent(const CopyStep& step, const Record& record) {
  return step.presence_offset != 0 && (step.presence_offset >= record.payload_bytes ||
                                       record.payload[step.presence_offset] == 0);
}

}  // namespace

TableBuilder::TableBuilder(CopyPlan plan, bool big_endian, TaskLookup tasks,
                           const FindLabel& find_label)
    : plan_(std::move(plan)),
      big_endian_(big_endian),
      has_common_start_(HasCommonStart(plan_)),
      tasks_(tasks),
      lookups_(plan_.size()) {
  for (size_t step = 0; step < plan_.size(); ++step) {
    if (plan_[step].source != Source::kLabel) continue;
    lookups_[step].labels = std::make_unique<TextCache>(std::bind_front(find_label, step));
  }
  Release();
}

QueueRoom TableBuilder::ExtendQueue(const Record* const* queued_end) {
  queue_.CommitUpTo(queued_end == nullptr ? queue_.data() : queued_end);
  const Record** const next = queue_.Reserve(QueueRoom::kSpareCount);
  return {next, queue_.data() + queue_.capacity() - QueueRoom::kSpareCount};
}

template <typename T, typename Read>
void TableBuilder::GatherValues(ColumnBuilder& column, Read read) {
  T* out = column.Extend<T>(queue_.size());
#pragma GCC unroll 4
  for (const Record* record : queue_.span()) *out++ = read(*record);
}

template <bool kBigEndian, typename Append>
void TableBuilder::GatherEach(const CopyStep& step, ColumnBuilder& column, Append append) {
  for (const Record* queued : queue_.span()) {
    const Record& record = *queued;
    if (IsAbsent(step, record)) {
      column.AppendNull();
    } else if (const std::optional<Bytes> field = LocateField<kBigEndian>(step, record))
        [[likely]] {
      append(record, *field);
    } else {
      column.AppendNull();
      ++oddities_.missing_count;
    }
  }
}

[[gnu::noinline]] uint32_t TableBuilder::CodeOf(uint64_t key, Lookup& lookup,
                                                ColumnBuilder& column) const {
  const TextCache::Text& text = (lookup.labels ? *lookup.labels : *tasks_.names).Get(key);
  return text ? column.strings().Add(AsBytes(*text)) : kNull;
}

template <bool kBigEndian, typename Key, bool kIsTask>
void TableBuilder::GatherLookups(const CopyStep& step, Lookup& lookup, ColumnBuilder& column) {
  using Kept = std::conditional_t<kIsTask, uint32_t, uint64_t>;
  const auto code_of =
      lookup.recent.Finder<Kept>([&](Kept key) { return CodeOf(key, lookup, column); });
  const auto code_in = [code_of, offset = step.offset](const uint8_t* payload) {
    return code_of(Load<Key, kBigEndian>(payload + offset));
  };
  const size_t end_bytes = size_t{step.offset} + sizeof(Key);
  const std::span codes(column.Extend<uint32_t>(queue_.size()), queue_.size());
  uint32_t* out = codes.data();
  if (step.presence_offset == 0 && end_bytes <= shortest_queued_bytes_) [[likely]] {
    uint32_t all_bits = 0;
#pragma GCC unroll 4
    for (const uint8_t* payload : payloads_.span()) all_bits |= * out++ = code_in(payload);
    if (all_bits != kNull) return;
  } else {
    for (const Record* record : queue_.span()) {
      const bool is_there = end_bytes <= record->payload_bytes && !IsAbsent(step, *record);
      *out++ = is_there ? code_in(record->payload) : kNull;
    }
  }
  MarkNulls(codes, column);
}

void TableBuilder::MarkNulls(std::span<uint32_t> values, ColumnBuilder& column) const {
  for (size_t index = 0; index < values.size(); ++index) {
    if (values[index] != kNull) continue;
    column.MarkNull(row_count_ + index);
    values[index] = 0;
  }
}

// `read` takes the entry of the record's task.
template <bool kBigEndian, typename Read>
void TableBuilder::GatherFromHistory(const CopyStep& step, ColumnBuilder& column, Read read) {
  TaskHistory* const history = tasks_.history;
  if (history == nullptr) return column.AppendNulls(queue_.size());
  const std::span values(column.Extend<uint32_t>(queue_.size()), queue_.size());
  uint32_t* out = values.data();
  for (const Record* record : queue_.span()) {
    if (size_t{step.offset} + 4 > record->payload_bytes) [[unlikely]] {
      *out++ = kNull;
      continue;
    }
    const auto pid = Load<int32_t, kBigEndian>(record->payload + step.offset);
    *out++ = read(history->At(pid, record->time + record->task_delay));
  }
  MarkNulls(values, column);
}

template <bool kBigEndian>
void TableBuilder::GatherTaskNames(const CopyStep& step, Lookup& lookup, ColumnBuilder& column) {
  if (tasks_.history == nullptr) {
    return GatherLookups<kBigEndian, uint32_t, true>(step, lookup, column);
  }
  // A key is the code of a name in the history, or else a PID with this mark.
  constexpr uint64_t kPidMark = uint64_t{1} << 32;
  const auto code_of = lookup.recent.Finder<uint64_t>([&](uint64_t key) {
    if (key >= kPidMark) return CodeOf(key - kPidMark, lookup, column);
    return column.strings().Add(tasks_.history->NameOf(static_cast<int32_t>(key)));
  });
  GatherFromHistory<kBigEndian>(step, column, [&](const TaskEntry& task) {
    const bool is_named = task.name != TaskEntry::kUnknown;
    return code_of(is_named ? task.name : kPidMark + static_cast<uint32_t>(task.pid));
  });
}

size_t TableBuilder::CountPresent(const CopyStep& step) const {
  const size_t offset = step.presence_offset;
  if (offset == 0) return queue_.size();
  size_t count = 0;
  if (offset < shortest_queued_bytes_) {
    for (const uint8_t* payload : payloads_.span()) count += payload[offset] == 0 ? 0 : 1;
  } else {
    for (const Record* record : queue_.span()) count += IsAbsent(step, *record) ? 0 : 1;
  }
  return count;
}

// For strings of 16 bytes, as the names of tasks are. What follows the NUL seldom changes, so the
// whole field is the key.
void TableBuilder::GatherNames(const CopyStep& step, RecentCodes& recent, ColumnBuilder& column) {
  const auto code_of = recent.Finder<Uint128>(
      [&](Uint128 key) { return column.strings().AddUpToNul(AsBytes(std::span(&key, 1))); });
  auto* out = column.Extend<uint32_t>(payloads_.size());
  const size_t offset = step.offset;
  for (const uint8_t* payload : payloads_.span()) *out++ = code_of(Load<Uint128>(payload + offset));
}

template <bool kBigEndian>
void TableBuilder::GatherColumn(size_t index, NumberCopier& numbers) {
  const CopyStep& step = plan_[index];
  ColumnBuilder& column = columns_[index];
  switch (step.source) {
    case Source::kTime:
      return GatherValues<int64_t>(column, [](const Record& record) { return record.time; });
    case Source::kCpu:
      return GatherValues<uint16_t>(column, [](const Record& record) { return record.cpu; });
    case Source::kTiebreak:
      return GatherValues<uint32_t>(column, [](const Record& record) { return record.tiebreak; });
    case Source::kTaskName:
      return GatherTaskNames<kBigEndian>(step, lookups_[index], column);
    case Source::kTgid:
      return GatherFromHistory<kBigEndian>(
          step, column, [](const TaskEntry& task) { return static_cast<uint32_t>(task.tgid); });
    case Source::kLabel:
      return WithUnsignedOfWidth(step.size_bytes, [&]<typename Key>(Key) {
        GatherLookups<kBigEndian, Key, false>(step, lookups_[index], column);
      });
    default:
      break;
  }
  const size_t offset = step.offset;
  const size_t size_bytes = step.size_bytes;
  const size_t present_count = CountPresent(step);
  if (present_count == 0) return column.AppendNulls(queue_.size());
  const bool is_in_all = step.source == Source::kInline && present_count == queue_.size() &&
                         offset + size_bytes <= shortest_queued_bytes_;
  if (is_in_all && step.type.is_list && step.type.is_integer() &&
      step.list_kind == ListKind::kItems) {
    CopyArrays(payloads_.span(), {offset, step.item_bytes, size_bytes / step.item_bytes},
               kBigEndian, column);
  } else if (step.type.is_list) {
    GatherEach<kBigEndian>(step, column, [&](const Record& record, Bytes field) {
      AppendListItems(step, record, field, kBigEndian, column);
      column.EndRow();
    });
  } else if (step.type.value == ValueType::kBinary) {
    GatherEach<kBigEndian>(step, column, [&](const Record&, Bytes field) {
      column.AppendBytes(field);
      column.EndRow();
    });
  } else if (step.type.value == ValueType::kString && is_in_all && size_bytes == sizeof(Uint128)) {
    GatherNames(step, lookups_[index].recent, column);
  } else if (step.type.value == ValueType::kString && is_in_all) {
    GatherValues<uint32_t>(column, [&](const Record& record) {
      return column.strings().AddUpToNul({record.payload + offset, size_bytes});
    });
  } else if (step.type.value == ValueType::kString) {
    GatherEach<kBigEndian>(step, column, [&](const Record&, Bytes field) {
      *column.Extend<uint32_t>(1) = column.strings().AddUpToNul(field);
    });
  } else if (step.type.value == ValueType::kBool) {
    GatherEach<kBigEndian>(step, column, [&](const Record&, Bytes field) {
      *column.Extend<uint8_t>(1) = LoadUnsigned(field.data(), size_bytes, false) == 0 ? 0 : 1;
    });
  } else if (is_in_all) {
    numbers.Add(offset, size_bytes, column);
  } else {
    WithUnsignedOfWidth(size_bytes, [&]<typename T>(T) {
      GatherEach<kBigEndian>(step, column, [&](const Record&, Bytes field) {
        *column.Extend<T>(1) = Load<T, kBigEndian>(field.data());
      });
    });
  }
}

// Lists and measures the payloads, and in the same pass copies the common start. Returns their
// size.
size_t TableBuilder::GatherCommon() {
  const std::span<const Record* const> records = queue_.span();
  const uint8_t** const payloads = payloads_.Reset(records.size()).data();
  uint32_t shortest_bytes = ~uint32_t{0};
  size_t total_bytes = 0;
  const auto measure = [&](size_t index, const Record& record) {
    payloads[index] = record.payload;
    __builtin_prefetch(record.payload);
    shortest_bytes = std::min(shortest_bytes, record.payload_bytes);
    total_bytes += record.payload_bytes;
  };
  if (has_common_start_) {
    auto* const times = columns_[0].Extend<int64_t>(records.size());
    auto* const cpus = columns_[1].Extend<uint16_t>(records.size());
    auto* const tiebreaks = columns_[2].Extend<uint32_t>(records.size());
#pragma GCC unroll 2
    for (size_t index = 0; index < records.size(); ++index) {
      const Record record = *records[index];
      measure(index, record);
      times[index] = record.time;
      cpus[index] = record.cpu;
      tiebreaks[index] = record.tiebreak;
    }
  } else {
    for (size_t index = 0; index < records.size(); ++index) measure(index, *records[index]);
  }
  shortest_queued_bytes_ = shortest_bytes;
  return total_bytes;
}

size_t TableBuilder::Gather(const Record* const* queued_end) {
  queue_.CommitUpTo(queued_end);
  const size_t payload_bytes = GatherCommon();
  NumberCopier numbers(payloads_.span(), big_endian_);
  for (size_t index = has_common_start_ ? kCommonStart.size() : 0; index < plan_.size(); ++index) {
    big_endian_ ? GatherColumn<true>(index, numbers) : GatherColumn<false>(index, numbers);
  }
  numbers.Finish();
  row_count_ += queue_.size();
  queue_.Clear();
  return payload_bytes;
}

size_t TableBuilder::size_bytes() const {
  size_t total = 0;
  for (const ColumnBuilder& column : columns_) total += column.size_bytes();
  return total;
}

size_t TableBuilder::capacity_bytes() const {
  size_t total = queue_.capacity_bytes() + payloads_.capacity_bytes();
  for (const Lookup& lookup : lookups_) total += lookup.recent.capacity_bytes();
  for (const ColumnBuilder& column : columns_) total += column.capacity_bytes();
  return total;
}

void TableBuilder::Drain(const std::function<void(const BatchView&)>& use) {
  BatchView batch{row_count_, {}};
  for (ColumnBuilder& column : columns_) {
    oddities_.escaped_count += column.EscapeStrings();
    batch.columns.push_back(column.View());
  }
  use(batch);
  for (ColumnBuilder& column : columns_) column.Clear();
  for (Lookup& lookup : lookups_) lookup.recent.Clear();
  row_count_ = 0;
}

void TableBuilder::Release() {
  columns_.clear();
  for (const CopyStep& step : plan_) columns_.emplace_back(step.type);
  queue_ = {};
  payloads_ = {};
  for (Lookup& lookup : lookups_) lookup.recent = {};
  row_count_ = 0;
}

}  // namespace ringmill
