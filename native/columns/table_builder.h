#pragma once

#include <string>
#include <unordered_map>
#include <vector>

#include "columns/column_builder.h"
#include "columns/copy_plan.h"
#include "columns/fixed_fields.h"
#include "columns/record.h"

namespace ringmill {

using TaskNames = std::unordered_map<int32_t, std::string>;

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
  TableBuilder(CopyPlan plan, bool big_endian, const TaskNames& task_names);

  // Returns whether this is the first record in the queue.
  bool Enqueue(const Record& record) {
    queue_.Push(record);
    return queue_.size() == 1;
  }

  // Copies the queued records; after that their blocks may be reused.
  void Gather();

  size_t row_count() const { return row_count_; }
  bool empty() const { return row_count_ == 0 && queue_.empty(); }
  size_t size_bytes() const;
  size_t capacity_bytes() const;

  // Shows the rows to `use`, and then empties the table.
  void Drain(const std::function<void(const BatchView&)>& use);

  // Empties the table and gives its memory back.
  void Release();

  TableOddities TakeOddities() { return std::exchange(oddities_, {}); }

 private:
  struct NamedTask {
    int32_t pid;
    uint32_t code;
  };

  template <bool kBigEndian>
  void GatherColumn(const CopyStep& step, ColumnBuilder& column, NumberCopier& numbers);
  uint32_t CodeOfTask(int32_t pid, ColumnBuilder& column) const;
  template <bool kBigEndian>
  void GatherTaskNames(const CopyStep& step, ColumnBuilder& column);
  template <bool kBigEndian, typename Append>
  void GatherEach(const CopyStep& step, ColumnBuilder& column, Append append);
  template <typename T, typename Read>
  void GatherValues(ColumnBuilder& column, Read read);

  CopyPlan plan_;
  bool big_endian_;
  const TaskNames& task_names_;
  std::vector<ColumnBuilder> columns_;
  Buffer<Record> queue_;
  size_t shortest_queued_bytes_ = 0;
  size_t row_count_ = 0;
  // Indexed by the low bits of a pid.
  Buffer<NamedTask> recent_tasks_;
  TableOddities oddities_;
};

}  // namespace ringmill
