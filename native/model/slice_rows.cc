#include "model/slice_rows.h"

#include <cstring>

#include "base/error.h"

namespace ringmill {
namespace {

size_t PutWords(std::span<const int32_t> values, std::span<uint32_t> words,
                std::span<uint8_t> null_bits) {
  uint32_t null_count = 0;
  for (size_t row = 0; row < values.size(); ++row) {
    words[row] = values[row] == kNull ? 0 : values[row];
    null_count += values[row] == kNull ? 1 : 0;
  }
  if (null_count == values.size()) std::ranges::fill(null_bits, 0xff);
  if (null_count == 0 || null_count == values.size()) return null_count;
  for (size_t first = 0; first < values.size(); first += 8) {
    uint32_t bits = 0;
    for (size_t row = first; row < std::min(first + 8, values.size()); ++row)
      bits |= (values[row] == kNull ? 1U : 0U) << (row - first);
    null_bits[first / 8] = static_cast<uint8_t>(bits);
  }
  return null_count;
}

}  // namespace

SliceRows::SliceRows(size_t column_count, Window window, size_t wide_column)
    : window_(window),
      column_count_(column_count),
      wide_column_(wide_column),
      starts_(capacity_),
      ends_(capacity_),
      wides_(capacity_),
      values_(column_count_ * capacity_) {}

size_t SliceRows::Put(size_t column, size_t count, std::span<uint32_t> words,
                      std::span<uint8_t> null_bits) const {
  const bool is_time = column == kEnd || column == kStart || column == kDuration;
  const bool is_wide = is_time || column == wide_column_;
  Require(column < column_count_ && count <= row_count(), "rows of the table");
  Require(words.size() >= (is_wide ? 2 : 1) * count, "words for each value");
  Require(null_bits.size() * 8 >= count, "a bit for each value");
  const auto values = std::span(values_).subspan(column * capacity_ + 1, count);
  const size_t null_count = is_time ? 0 : PutWords(values, words, null_bits.first((count + 7) / 8));
  const auto put = [&](auto value_at) {
    for (size_t row = 0; row < count; ++row) {
      const uint64_t value = value_at(row + 1);
      std::memcpy(&words[2 * row], &value, sizeof(value));
    }
  };
  if (column == kEnd) put([&](size_t row) { return ends_[row]; });
  if (column == kStart) put([&](size_t row) { return starts_[row]; });
  if (column == kDuration) put([&](size_t row) { return DurationOf(row); });
  if (is_wide && !is_time)
    put([&](size_t row) { return values[row - 1] == kNull ? 0 : wides_[row]; });
  return null_count;
}

void SliceRows::Take(std::span<int32_t> positions) {
  const size_t count = positions.size();
  Require(count <= row_count(), "rows of the table");
  std::ranges::copy(std::span(values_).subspan(kPosition * capacity_ + 1, count),
                    positions.begin());
  next_ -= count;
  taken_count_ += count;
  for (size_t row = 1; row < next_; ++row) {
    starts_[row] = starts_[row + count];
    ends_[row] = ends_[row + count];
    wides_[row] = wides_[row + count];
    for (size_t column = 0; column < column_count_; ++column)
      Set(column, row, column == kPosition ? -1 : values_[column * capacity_ + row + count]);
  }
}

void SliceRows::Grow() {
  std::vector<int32_t> values(2 * values_.size());
  for (size_t column = 0; column < column_count_; ++column)
    std::copy_n(&values_[column * capacity_], capacity_, &values[2 * column * capacity_]);
  values_ = std::move(values);
  capacity_ *= 2;
  starts_.resize(capacity_);
  ends_.resize(capacity_);
  wides_.resize(capacity_);
}

}  // namespace ringmill
