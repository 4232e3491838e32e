#include "arrow/batch_reader.h"

#include <numeric>

#include "columns/utf8.h"

namespace ringmill {
namespace {

// The offsets of `count` runs, which end at `limit` or before.
std::span<const uint32_t> ReadOffsets(int fd, FileRange range, size_t count, size_t limit,
                                      Buffer<uint32_t>& out) {
  // An empty array may leave out its one offset.
  if (count == 0) out.Assign(1, 0);
  const auto offsets = count == 0 ? out.span() : ReadItems(fd, range, count + 1, out);
  CheckIntact(std::ranges::is_sorted(offsets) && offsets.back() <= limit,
              "an offset is out of order or out of range");
  return offsets;
}

void CheckNullCount(const ColumnView& view, size_t row_count) {
  size_t null_count = 0;
  for (size_t row = 0; row < row_count; ++row) null_count += view.IsNull(row) ? 1 : 0;
  CheckIntact(null_count == view.null_count, "a column has the wrong number of nulls");
}

// The code in a null row means nothing.
void CheckCodes(const ColumnView& view) {
  const auto codes = view.As<uint32_t>();
  const size_t string_count = view.dictionary.size();
  for (size_t index = 0; index < codes.size(); ++index) {
    CheckIntact(codes[index] < string_count || (!view.type.is_list && view.IsNull(index)),
                "a code is not in its dictionary");
  }
}

// Checks a column as the file has it. Copying it into a ColumnBuilder then zeroes the nulls, and
// drops the strings that no row uses.
class ColumnReader {
 public:
  ColumnReader(int fd, size_t row_count) : fd_(fd), row_count_(row_count) {}

  ColumnBuilder Read(const ArrowColumn& stored) {
    CheckIntact(stored.null_count <= row_count_ &&
                    (stored.type.is_list || stored.value_count == row_count_),
                "a column has the wrong number of rows");
    ColumnView view;
    view.type = stored.type;
    view.null_count = static_cast<uint32_t>(stored.null_count);
    if (view.null_count > 0) {
      view.validity = ReadItems(fd_, stored.validity, (row_count_ + 7) / 8, validity_);
      CheckNullCount(view, row_count_);
    }
    // apache-arrow writes no values for a column of bools that are all null.
    if (stored.null_count < row_count_) ReadValues(stored, view);
    ColumnBuilder column(stored.type);
    column.AppendRows(view, row_count_, std::nullopt);
    return column;
  }

 private:
  void ReadValues(const ArrowColumn& stored, ColumnView& view) {
    const size_t count = stored.value_count;
    const ValueType value = stored.type.value;
    if (stored.type.is_list) {
      view.offsets = ReadOffsets(fd_, stored.list_offsets, row_count_, count, offsets_);
    }
    if (value == ValueType::kBinary) {
      view.offsets =
          ReadOffsets(fd_, stored.byte_offsets, count, stored.values.size_bytes, offsets_);
      view.values = ReadItems(fd_, stored.values, view.offsets.back(), values_);
    } else if (value == ValueType::kBool) {
      const Bytes bits = ReadItems(fd_, stored.values, (count + 7) / 8, bits_);
      UnpackBools(bits, count, values_.Reset(count).data());
      view.values = values_.span();
    } else if (value == ValueType::kString && !stored.dictionary) {
      view.dictionary = plain_.emplace(fd_, count, stored.byte_offsets, stored.values).view();
      const std::span<uint32_t> codes = codes_.Reset(count);
      std::iota(codes.begin(), codes.end(), 0);
      view.values = codes_.bytes();
    } else if (value == ValueType::kString) {
      view.dictionary = stored.dictionary->view();
      view.values = AsBytes(ReadItems(fd_, stored.values, count, codes_));
      for (uint32_t& code : codes_.span()) code -= stored.first_code;
      CheckCodes(view);
    } else {
      view.values = ReadItems(fd_, stored.values, count * stored.type.width_bytes(), values_);
    }
  }

  int fd_;
  size_t row_count_;
  ByteBuffer validity_;
  Buffer<uint32_t> offsets_;
  ByteBuffer values_;
  ByteBuffer bits_;
  Buffer<uint32_t> codes_;
  std::optional<ArrowStrings> plain_;
};

}  // namespace

ArrowStrings::ArrowStrings(int fd, size_t count, FileRange offsets, FileRange text) {
  ReadItems(fd, text, ReadOffsets(fd, offsets, count, text.size_bytes, offsets_).back(), text_);
  for (size_t code = 0; code < count; ++code) {
    CheckIntact(IsUtf8(view()[code]), "a string is not UTF-8");
  }
}

void ReadRecordBatch(int fd, size_t row_count, std::span<const ArrowColumn> columns,
                     const Allocate& allocate) {
  ColumnReader reader(fd, row_count);
  std::vector<ColumnBuilder> builders;
  for (const ArrowColumn& column : columns) builders.push_back(reader.Read(column));
  PackColumns(row_count, builders, allocate);
}

}  // namespace ringmill
