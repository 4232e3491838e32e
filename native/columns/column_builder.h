#pragma once

#include <optional>

#include "base/buffer.h"
#include "columns/batch.h"
#include "columns/string_set.h"

namespace ringmill {

// One column that is being filled. It keeps its memory from batch to batch.
class ColumnBuilder {
 public:
  explicit ColumnBuilder(ColumnType type);

  ColumnType type() const { return type_; }
  StringSet& strings() { return strings_; }
  size_t size_bytes() const;
  size_t capacity_bytes() const;

  // Adds `count` unwritten values: rows, or in a column with offsets, items of the open row.
  template <typename T>
  T* Extend(size_t count) {
    return reinterpret_cast<T*>(values_.Extend(count * sizeof(T)));
  }
  void AppendBytes(Bytes bytes) { values_.Append(bytes); }

  // Closes the open row of a column with offsets.
  void EndRow() { offsets_.Push(static_cast<uint32_t>(values_.size() >> width_shift_)); }

  // Closes `row_count` rows of `item_count` items each.
  void EndRows(size_t row_count, size_t item_count) {
    uint32_t end = offsets_[offsets_.size() - 1];
    for (uint32_t& offset : std::span(offsets_.Extend(row_count), row_count)) {
      offset = end += static_cast<uint32_t>(item_count);
    }
  }

  void AppendNull();
  void AppendNulls(size_t count);

  // Marks a row that was already added, and holds a zero or no items. Rows come in rising order.
  void MarkNull(size_t row) { null_rows_.Push(static_cast<uint32_t>(row)); }

  // Copies the given rows, or all of them.
  void AppendRows(const ColumnView& from, size_t from_row_count,
                  std::optional<std::span<const uint32_t>> rows);

  size_t row_count() const {
    return type_.has_offsets() ? offsets_.size() - 1 : values_.size() >> width_shift_;
  }

  // Rewrites strings that are not UTF-8, and returns how many values that changed.
  size_t EscapeStrings();

  // Good until the next change.
  ColumnView View();

  void Clear();

 private:
  void AppendValues(const ColumnView& from, size_t first, size_t count);

  ColumnType type_;
  int width_shift_;
  ByteBuffer values_;
  Buffer<uint32_t> offsets_;
  Buffer<uint32_t> null_rows_;
  ByteBuffer validity_;
  StringSet strings_;
  // While rows are copied: from the source's codes to this column's.
  Buffer<uint32_t> recoded_;
};

// Joins batches, or chosen rows of them, into one with a single dictionary for each column.
class BatchBuilder {
 public:
  void Append(const BatchView& batch, std::optional<std::span<const uint32_t>> rows);

  // Empties the builder.
  void Pack(const Allocate& allocate);

 private:
  std::vector<ColumnBuilder> columns_;
  size_t row_count_ = 0;
};

}  // namespace ringmill
