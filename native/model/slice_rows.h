// The rows of a derived table that have not been taken yet, clipped to the window.
#pragma once

#include <algorithm>
#include <cstdint>
#include <limits>
#include <span>
#include <vector>

namespace ringmill {

// A null. NO_NUMBER in src/table/column-builder.ts is the same.
constexpr int32_t kNull = std::numeric_limits<int32_t>::min();

// Both times are included.
struct Window {
  int64_t first;
  int64_t last;
};

class SliceRows {
 public:
  // The columns that every derived table begins with, as in src/model/named.ts.
  enum Column : uint8_t { kEnd, kCpu, kStart, kDuration, kIsClipped, kFirstOwn };

  // Stands for a row outside the window. What is set in it is never read.
  static constexpr size_t kDropped = 0;

  // The table's own columns hold 32-bit values, but for a `wide_column`.
  SliceRows(size_t column_count, Window window, size_t wide_column = kEnd);

  // `is_clipped` says that one of the ends is not the real one. `position` is that of the event
  // that caused the row. The caller sets every one of the table's own columns.
  size_t Add(int64_t start, int64_t end, int32_t cpu, bool is_clipped, int32_t position) {
    const int64_t first = std::max(start, window_.first);
    const int64_t last = std::min(end, window_.last);
    // What only touches the window is left out, but not what has no length of its own.
    if (last <= first && (last < first || start != end)) return kDropped;
    if (next_ == capacity_) Grow();
    const size_t row = next_++;
    starts_[row] = first;
    ends_[row] = last;
    Set(kCpu, row, cpu);
    Set(kIsClipped, row, is_clipped || first != start || last != end ? 1 : 0);
    Set(kPosition, row, position);
    return row;
  }

  void Set(size_t column, size_t row, int32_t value) { values_[column * capacity_ + row] = value; }

  // Until then, the wide column holds what `Set` has put there, which must be `kNull`.
  void SetWide(size_t row, int64_t value) {
    wides_[row] = value;
    Set(wide_column_, row, 0);
  }

  // Within the window.
  uint64_t DurationOf(size_t row) const {
    return static_cast<uint64_t>(ends_[row]) - static_cast<uint64_t>(starts_[row]);
  }

  size_t row_count() const { return next_ - 1; }
  // With a row's number, this names the row for good.
  size_t taken_count() const { return taken_count_; }

  // Writes the first `count` values of a column as `PutNumbers` does, and counts the nulls.
  size_t Put(size_t column, size_t count, std::span<uint32_t> words,
             std::span<uint8_t> null_bits) const;

  // Removes a row for each of `positions`, and fills those in. The rest come before the next batch.
  void Take(std::span<int32_t> positions);

 private:
  // The times have arrays of their own, so their place among the 32-bit columns is free.
  static constexpr size_t kPosition = kEnd;

  void Grow();

  Window window_;
  size_t column_count_;
  size_t wide_column_;
  // No power of two, at which the columns of a row would all fall into one set of the cache.
  size_t capacity_ = 1033;
  // Rows count from 1.
  size_t next_ = 1;
  size_t taken_count_ = 0;
  std::vector<int64_t> starts_;
  std::vector<int64_t> ends_;
  std::vector<int64_t> wides_;
  std::vector<int32_t> values_;
};

}  // namespace ringmill
