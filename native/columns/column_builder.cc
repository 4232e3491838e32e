#include "columns/column_builder.h"

#include <numeric>

#include "columns/utf8.h"

namespace ringmill {
namespace {

constexpr uint32_t kNoCode = ~uint32_t{0};

}  // namespace

ColumnBuilder::ColumnBuilder(ColumnType type)
    : type_(type), width_shift_(std::countr_zero(type.width_bytes())) {
  Clear();
}

size_t ColumnBuilder::size_bytes() const {
  return values_.size() + offsets_.bytes().size() + strings_.view().text.size();
}

size_t ColumnBuilder::capacity_bytes() const {
  return values_.capacity_bytes() + offsets_.capacity_bytes() + null_rows_.capacity_bytes() +
         strings_.capacity_bytes();
}

void ColumnBuilder::AppendNulls(size_t count) {
  uint32_t* const rows = null_rows_.Extend(count);
  std::iota(rows, rows + count, static_cast<uint32_t>(row_count()));
  if (type_.has_offsets()) return EndRows(count, 0);
  std::fill_n(values_.Extend(count << width_shift_), count << width_shift_, 0);
}

void ColumnBuilder::AppendNull() {
  MarkNull(row_count());
  if (type_.has_offsets()) {
    EndRow();
  } else {
    std::fill_n(values_.Extend(type_.width_bytes()), type_.width_bytes(), 0);
  }
}

void ColumnBuilder::AppendValues(const ColumnView& from, size_t first, size_t count) {
  if (type_.value != ValueType::kString) {
    values_.Append(from.values.subspan(first << width_shift_, count << width_shift_));
    return;
  }
  auto* out = Extend<uint32_t>(count);
  for (const uint32_t code : from.As<uint32_t>().subspan(first, count)) {
    if (recoded_[code] == kNoCode) recoded_[code] = strings_.Add(from.dictionary[code]);
    *out++ = recoded_[code];
  }
}

void ColumnBuilder::AppendRows(const ColumnView& from, size_t from_row_count,
                               std::optional<std::span<const uint32_t>> rows) {
  Require(from.type == type_, "batches of one schema");
  recoded_.Assign(from.dictionary.size(), kNoCode);
  const bool is_flat = from.null_count == 0 && !type_.has_offsets();
  if (is_flat && !rows) {
    AppendValues(from, 0, from_row_count);
  } else if (is_flat && type_.value != ValueType::kString) {
    WithUnsignedOfWidth(type_.width_bytes(), [&]<typename T>(T) {
      T* out = Extend<T>(rows->size());
      for (const uint32_t row : *rows) *out++ = from.As<T>()[row];
    });
  } else {
    for (size_t index = 0; index < (rows ? rows->size() : from_row_count); ++index) {
      const size_t row = rows ? (*rows)[index] : index;
      if (from.IsNull(row)) {
        AppendNull();
      } else if (type_.has_offsets()) {
        AppendValues(from, from.offsets[row], from.offsets[row + 1] - from.offsets[row]);
        EndRow();
      } else {
        AppendValues(from, row, 1);
      }
    }
  }
}

size_t ColumnBuilder::EscapeStrings() {
  const DictionaryView raw = strings_.view();
  bool is_clean = true;
  for (size_t code = 0; is_clean && code < raw.size(); ++code) is_clean = IsUtf8(raw[code]);
  if (is_clean) return 0;

  StringSet escaped;
  ByteBuffer text;
  std::vector<bool> was_changed;
  recoded_.Clear();
  for (size_t code = 0; code < raw.size(); ++code) {
    text.Clear();
    AppendEscapedUtf8(raw[code], text);
    recoded_.Push(escaped.Add(text.span()));
    was_changed.push_back(text.size() != raw[code].size());
  }
  size_t changed_count = 0;
  for (size_t at = 0; at < values_.size(); at += 4) {
    const auto code = Load<uint32_t>(&values_[at]);
    changed_count += was_changed[code] ? 1 : 0;
    Store(&values_[at], recoded_[code]);
  }
  // A null row holds code 0 without being that string.
  if (was_changed[0] && !type_.is_list) changed_count -= null_rows_.size();
  strings_ = std::move(escaped);
  return changed_count;
}

ColumnView ColumnBuilder::View() {
  validity_.Assign(null_rows_.empty() ? 0 : (row_count() + 7) / 8, 0xff);
  const size_t blank_bytes = null_rows_.size() == row_count() ? row_count() / 8 : 0;
  std::fill_n(validity_.data(), blank_bytes, 0);
  for (const uint32_t row : null_rows_.span().subspan(8 * blank_bytes))
    validity_[row / 8] &= ~(1U << (row % 8));
  return {type_,
          static_cast<uint32_t>(null_rows_.size()),
          validity_.span(),
          offsets_.span(),
          values_.span(),
          type_.value == ValueType::kString ? strings_.view() : DictionaryView{}};
}

void ColumnBuilder::Clear() {
  values_.Clear();
  offsets_.Assign(type_.has_offsets() ? 1 : 0, 0);
  null_rows_.Clear();
  strings_.Clear();
}

void BatchBuilder::Append(const BatchView& batch, std::optional<std::span<const uint32_t>> rows) {
  if (rows) {
    Require(std::ranges::all_of(*rows, [&](uint32_t row) { return row < batch.row_count; }),
            "rows inside the batch");
  }
  if (row_count_ == 0 &&
      !std::ranges::equal(columns_, batch.columns, {}, &ColumnBuilder::type, &ColumnView::type)) {
    columns_.clear();
    for (const ColumnView& column : batch.columns) columns_.emplace_back(column.type);
  }
  Require(columns_.size() == batch.columns.size(), "batches of one schema");
  for (size_t index = 0; index < columns_.size(); ++index) {
    columns_[index].AppendRows(batch.columns[index], batch.row_count, rows);
  }
  row_count_ += rows ? rows->size() : batch.row_count;
}

void BatchBuilder::Pack(const Allocate& allocate) {
  BatchView batch{row_count_, {}};
  for (ColumnBuilder& column : columns_) batch.columns.push_back(column.View());
  PackBatch(batch, allocate);
  for (ColumnBuilder& column : columns_) column.Clear();
  row_count_ = 0;
}

}  // namespace ringmill
