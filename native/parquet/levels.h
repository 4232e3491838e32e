#pragma once

#include "base/buffer.h"
#include "columns/batch.h"

namespace ringmill {

// The repetition and definition levels that open a data page. A list is an optional group of
// repeated, required items.
class Levels {
 public:
  void Add(const ColumnView& column, size_t row_count, bool is_nullable, Buffer<uint16_t>& scratch);

  size_t row_count() const { return row_count_; }
  size_t level_count() const { return level_count_; }
  // Levels that have no value: nulls and empty lists.
  size_t valueless_count() const { return valueless_count_; }
  size_t size_bytes() const { return repetitions_.size() + definitions_.size(); }

  // Appends them to the page, and is then empty.
  void MoveTo(ByteBuffer& page);

 private:
  void AddLists(const ColumnView& column, size_t row_count, Buffer<uint16_t>& levels);

  ByteBuffer repetitions_;
  ByteBuffer definitions_;
  size_t row_count_ = 0;
  size_t level_count_ = 0;
  size_t valueless_count_ = 0;
};

}  // namespace ringmill
