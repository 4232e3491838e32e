#include "parquet/levels.h"

#include "base/varint.h"
#include "parquet/encodings.h"

namespace ringmill {

void Levels::AddLists(const ColumnView& column, size_t row_count, Buffer<uint16_t>& levels) {
  const auto item_count = [&](size_t row) { return column.offsets[row + 1] - column.offsets[row]; };
  size_t valueless_count = 0;
  for (size_t row = 0; row < row_count; ++row) valueless_count += item_count(row) == 0 ? 1 : 0;
  const size_t level_count = column.offsets[row_count] + valueless_count;
  level_count_ += level_count;
  valueless_count_ += valueless_count;

  levels.Assign(level_count, 1);
  for (size_t row = 0, at = 0; row < row_count; at += std::max(item_count(row++), 1U)) {
    levels[at] = 0;
  }
  AppendHybrid(levels.span(), 1, repetitions_);

  if (valueless_count == 0) return AppendRun(2, level_count, 2, definitions_);
  levels.Assign(level_count, 2);
  for (size_t row = 0, at = 0; row < row_count; at += std::max(item_count(row++), 1U)) {
    if (item_count(row) == 0) levels[at] = column.IsNull(row) ? 0 : 1;
  }
  AppendHybrid(levels.span(), 2, definitions_);
}

void Levels::Add(const ColumnView& column, size_t row_count, bool is_nullable,
                 Buffer<uint16_t>& scratch) {
  Require(is_nullable || (column.null_count == 0 && !column.type.is_list),
          "no null or list in a required column");
  row_count_ += row_count;
  if (column.type.is_list) return AddLists(column, row_count, scratch);
  level_count_ += row_count;
  valueless_count_ += column.null_count;
  if (!is_nullable) return;
  if (column.null_count == 0) return AppendRun(1, row_count, 1, definitions_);
  const std::span<uint16_t> levels = scratch.Reset(row_count);
  for (size_t row = 0; row < row_count; ++row) levels[row] = column.IsNull(row) ? 0 : 1;
  AppendHybrid(levels, 1, definitions_);
}

void Levels::MoveTo(ByteBuffer& page) {
  for (ByteBuffer* levels : {&repetitions_, &definitions_}) {
    if (!levels->empty()) AppendSized(levels->span(), page);
    levels->Clear();
  }
  row_count_ = level_count_ = valueless_count_ = 0;
}

}  // namespace ringmill
