#include "columns/table_builder.h"

#include "columns/field_reader.h"

namespace ringmill {
namespace {

constexpr size_t kRecentTaskCount = 512;
constexpr uint32_t kNoName = ~uint32_t{0};

}  // namespace

TableBuilder::TableBuilder(CopyPlan plan, bool big_endian, const TaskNames& task_names)
    : plan_(std::move(plan)), big_endian_(big_endian), task_names_(task_names) {
  Require(std::ranges::count(plan_, Source::kTaskName, &CopyStep::source) <= 1,
          "at most one column of task names");
  Release();
}

template <typename T, typename Read>
void TableBuilder::GatherValues(ColumnBuilder& column, Read read) {
  T* out = column.Extend<T>(queue_.size());
#pragma GCC unroll 4
  for (const Record& record : queue_.span()) *out++ = read(record);
}

template <bool kBigEndian, typename Append>
void TableBuilder::GatherEach(const CopyStep& step, ColumnBuilder& column, Append append) {
  for (const Record& record : queue_.span()) {
    if (step.presence_offset != 0 && (step.presence_offset >= record.payload_bytes ||
                                      record.payload[step.presence_offset] == 0)) {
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

[[gnu::noinline]] uint32_t TableBuilder::CodeOfTask(int32_t pid, ColumnBuilder& column) const {
  const auto named = task_names_.find(pid);
  return named == task_names_.end() ? kNoName : column.strings().Add(AsBytes(named->second));
}

template <bool kBigEndian>
void TableBuilder::GatherTaskNames(const CopyStep& step, ColumnBuilder& column) {
  if (recent_tasks_.empty()) {
    // A vacant place holds a pid that belongs in another.
    recent_tasks_.Assign(kRecentTaskCount, {0, kNoName});
    recent_tasks_[0].pid = 1;
  }
  // Locals, so that the loop keeps them in registers.
  NamedTask* const recent_tasks = recent_tasks_.data();
  const size_t pid_offset = step.offset;
  const std::span<const Record> records = queue_.span();
  auto* const codes = column.Extend<uint32_t>(records.size());
  for (size_t index = 0; index < records.size(); ++index) {
    uint32_t code = kNoName;
    if (pid_offset + 4 <= records[index].payload_bytes) [[likely]] {
      const auto pid = Load<int32_t, kBigEndian>(records[index].payload + pid_offset);
      NamedTask& task = recent_tasks[static_cast<uint32_t>(pid) % kRecentTaskCount];
      if (task.pid != pid) [[unlikely]]
        task = {pid, CodeOfTask(pid, column)};
      code = task.code;
    }
    if (code == kNoName) [[unlikely]] {
      column.MarkNull(row_count_ + index);
      code = 0;
    }
    codes[index] = code;
  }
}

template <bool kBigEndian>
void TableBuilder::GatherColumn(const CopyStep& step, ColumnBuilder& column,
                                NumberCopier& numbers) {
  switch (step.source) {
    case Source::kTime:
      return GatherValues<int64_t>(column, [](const Record& record) { return record.time; });
    case Source::kCpu:
      return GatherValues<uint16_t>(column, [](const Record& record) { return record.cpu; });
    case Source::kTiebreak:
      return GatherValues<uint32_t>(column, [](const Record& record) { return record.tiebreak; });
    case Source::kTaskName:
      return GatherTaskNames<kBigEndian>(step, column);
    default:
      break;
  }
  const size_t offset = step.offset;
  const size_t size_bytes = step.size_bytes;
  const bool is_in_all = step.source == Source::kInline && step.presence_offset == 0 &&
                         offset + size_bytes <= shortest_queued_bytes_;
  if (is_in_all && step.type.is_list && step.type.is_integer() &&
      step.list_kind == ListKind::kItems) {
    CopyArrays(queue_.span(), {offset, step.item_bytes, size_bytes / step.item_bytes}, kBigEndian,
               column);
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

void TableBuilder::Gather() {
  uint32_t shortest_bytes = ~uint32_t{0};
  for (const Record& record : queue_.span()) {
    shortest_bytes = std::min(shortest_bytes, record.payload_bytes);
  }
  shortest_queued_bytes_ = shortest_bytes;
  NumberCopier numbers(queue_.span(), big_endian_);
  for (size_t index = 0; index < plan_.size(); ++index) {
    if (big_endian_) {
      GatherColumn<true>(plan_[index], columns_[index], numbers);
    } else {
      GatherColumn<false>(plan_[index], columns_[index], numbers);
    }
  }
  numbers.Finish();
  row_count_ += queue_.size();
  queue_.Clear();
}

size_t TableBuilder::size_bytes() const {
  size_t total = 0;
  for (const ColumnBuilder& column : columns_) total += column.size_bytes();
  return total;
}

size_t TableBuilder::capacity_bytes() const {
  size_t total = queue_.capacity_bytes();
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
  recent_tasks_.Clear();
  row_count_ = 0;
}

void TableBuilder::Release() {
  columns_.clear();
  for (const CopyStep& step : plan_) columns_.emplace_back(step.type);
  queue_ = {};
  recent_tasks_ = {};
  row_count_ = 0;
}

}  // namespace ringmill
