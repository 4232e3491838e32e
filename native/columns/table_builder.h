#pragma once

#include <memory>
#include <vector>

#include "columns/column_builder.h"
#include "columns/copy_plan.h"
#include "columns/fixed_fields.h"
#include "columns/recent_codes.h"
#include "columns/record.h"
#include "columns/task_history.h"
#include "columns/text_cache.h"

namespace ringmill {

// The label that a step of a plan gives to a value of its field.
using FindLabel = std::function<TextCache::Text(size_t step, uint64_t value)>;

// All tables of a scanner share these.
struct TaskLookup {
  TextCache* names;
  // Null if the capture has none.
  TaskHistory* history;
};

// Where the next records of a table go.
struct QueueRoom {
  // While `next` is before `end`, there is room for this many.
  static constexpr size_t kSpareCount = 8;

  const Record** next = nullptr;
  const Record** end = nullptr;
};

// What was odd in a table's values.
struct TableOddities {
  // Fields that lay beyond their record, and became null.
  uint64_t missing_count = 0;
  // Strings that were not UTF-8.
  uint64_t escaped_count = 0;
};

// Runs a copy plan. Records wait in a queue, and are then copied one column at a time, so that
// each loop does one thing while the records are still in the cache.
class TableBuilder {
 public:
  TableBuilder(CopyPlan plan, bool big_endian, TaskLookup tasks, const FindLabel& find_label);

  // Returns more room, after the records up to `queued_end`. With null, it starts a new queue.
  QueueRoom ExtendQueue(const Record* const* queued_end);

  // Copies the queued records, and returns their size. After that their blocks may be reused.
  size_t Gather(const Record* const* queued_end);

  size_t row_count() const { return row_count_; }
  // A gather that failed may have left a part of a row.
  bool empty() const { return row_count_ == 0 && queue_.empty(); }
  size_t size_bytes() const;
  size_t capacity_bytes() const;

  // Shows the rows to `use`, and then empties the table.
  void Drain(const std::function<void(const BatchView&)>& use);

  // Empties the table and gives its memory back.
  void Release();

  TableOddities TakeOddities() { return std::exchange(oddities_, {}); }

 private:
  // What a column of strings remembers.
  struct Lookup {
    // Null for the names of tasks, which all tables share.
    std::unique_ptr<TextCache> labels;
    RecentCodes recent;
  };

  size_t GatherCommon();
  template <bool kBigEndian>
  void GatherColumn(size_t index, NumberCopier& numbers);
  uint32_t CodeOf(uint64_t key, Lookup& lookup, ColumnBuilder& column) const;
  template <bool kBigEndian, typename Key, bool kIsTask>
  void GatherLookups(const CopyStep& step, Lookup& lookup, ColumnBuilder& column);
  template <bool kBigEndian, typename Read>
  void GatherFromHistory(const CopyStep& step, ColumnBuilder& column, Read read);
  template <bool kBigEndian>
  void GatherTaskNames(const CopyStep& step, Lookup& lookup, ColumnBuilder& column);
  size_t CountPresent(const CopyStep& step) const;
  void MarkNulls(std::span<uint32_t> values, ColumnBuilder& column) const;
  void GatherNames(const CopyStep& step, RecentCodes& recent, ColumnBuilder& column);
  template <bool kBigEndian, typename Append>
  void GatherEach(const CopyStep& step, ColumnBuilder& column, Append append);
  template <typename T, typename Read>
  void GatherValues(ColumnBuilder& column, Read read);

  CopyPlan plan_;
  bool big_endian_;
  // Whether the plan starts with the time, the CPU and the tiebreak, as nearly every one does.
  bool has_common_start_;
  TaskLookup tasks_;
  // For each step.
  std::vector<Lookup> lookups_;
  std::vector<ColumnBuilder> columns_;
  Buffer<const Record*> queue_;
  // Of the queued records.
  Buffer<const uint8_t*> payloads_;
  size_t shortest_queued_bytes_ = 0;
  size_t row_count_ = 0;
  TableOddities oddities_;
};

}  // namespace ringmill
