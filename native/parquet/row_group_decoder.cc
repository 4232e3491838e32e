#include "parquet/row_group_decoder.h"

#include "base/zstd_codec.h"
#include "columns/utf8.h"
#include "parquet/crc32.h"
#include "parquet/decodings.h"
#include "parquet/encodings.h"
#include "parquet/page_header.h"
#include "parquet/statistics.h"

namespace ringmill {
namespace {

// The definition levels of a list, as levels.cc writes them. Level 1 is an empty list.
constexpr uint16_t kNullList = 0;
constexpr uint16_t kListItem = 2;

constexpr const char* kWrongRowCount = "a column has the wrong number of rows";

bool Uses(const PageHeader& header, Encoding encoding) {
  return header.encoding == static_cast<uint64_t>(encoding);
}

Error UnsupportedEncoding(const PageHeader& header) {
  return UnsupportedFeature("Parquet's encoding " + std::to_string(header.encoding) +
                            " for a column of this type");
}

uint32_t AddString(Bytes text, StringSet& strings) {
  const size_t known_count = strings.size();
  const uint32_t code = strings.Add(text);
  CheckIntact(code < known_count || IsUtf8(text), "a string is not UTF-8");
  return code;
}

// `T` is as wide as a value in a packed batch. A string becomes a code into the column's strings.
template <typename T>
void TakePlain(Cursor& in, ColumnBuilder& column, std::span<T> out) {
  const ColumnType type = column.type();
  if constexpr (sizeof(T) == 1) {
    if (type.value == ValueType::kBool) {
      return UnpackBools(in.Take((out.size() + 7) / 8), out.size(), out.data());
    }
  }
  if (type.value == ValueType::kString) {
    for (T& code : out) code = static_cast<T>(AddString(in.TakeSized(), column.strings()));
  } else if constexpr (sizeof(T) >= 4) {
    CopyBytes(in.Take(out.size_bytes()), reinterpret_cast<uint8_t*>(out.data()));
  } else {
    const uint8_t* stored = in.Take(out.size() * 4).data();
    uint32_t lost_bits = 0;
    for (size_t index = 0; index < out.size(); ++index) {
      const auto value = Load<uint32_t>(stored + index * 4);
      out[index] = static_cast<T>(value);
      lost_bits |= value ^ static_cast<uint32_t>(Widen(static_cast<T>(value), type));
    }
    CheckIntact(lost_bits == 0, "a value is too large for its type");
  }
}

// Decodes the chunks of one row group in turn, with the same scratch memory.
class ChunkDecoder {
 public:
  ChunkDecoder(int fd, size_t row_count, size_t max_bytes)
      : fd_(fd), row_count_(row_count), room_bytes_(max_bytes) {}

  ColumnBuilder Decode(const ParquetChunk& chunk) {
    ColumnBuilder column(chunk.type);
    CheckIntact(chunk.type.is_list || chunk.level_count == row_count_, kWrongRowCount);
    Charge(chunk.level_count, chunk.type.width_bytes());
    if (chunk.type.has_offsets()) Charge(row_count_, 4);
    const bool keeps_page_bytes =
        chunk.type.value == ValueType::kString || chunk.type.value == ValueType::kBinary;
    // Makes room at once, so that no values move as pages are added.
    column.Extend<uint8_t>(chunk.level_count * chunk.type.width_bytes());
    column.Clear();
    dictionary_.Clear();
    size_t levels_left = chunk.level_count;
    for (Cursor in(ReadItems(fd_, chunk.range, chunk.range.size_bytes, chunk_)); !in.empty();) {
      const PageHeader header = TakePageHeader(in);
      Charge(header.plain_bytes, 1);
      if (!keeps_page_bytes) room_bytes_ += header.plain_bytes;
      Cursor page(Unpack(in.Take(header.packed_bytes), header, chunk.is_compressed));
      if (!header.is_dictionary) {
        CheckIntact(header.count <= levels_left, "a column has more values than the footer says");
        levels_left -= header.count;
      }
      WithUnsignedOfWidth(chunk.type.width_bytes(), [&]<typename T>(T) {
        if (header.is_dictionary) return TakeDictionary<T>(page, header, column);
        if (chunk.type.is_list) return TakeLists<T>(page, header, column);
        TakeRows<T>(page, header, chunk.is_nullable, column);
      });
    }
    CheckIntact(levels_left == 0, "a column has fewer values than the footer says");
    CheckIntact(column.row_count() == row_count_, kWrongRowCount);
    return column;
  }

 private:
  void Charge(uint64_t count, size_t width_bytes) {
    if (count > room_bytes_ / width_bytes) {
      throw LimitError("a row group unpacks to far more than its size makes plausible");
    }
    room_bytes_ -= count * width_bytes;
  }

  Bytes Unpack(Bytes packed, const PageHeader& header, bool is_compressed) {
    CheckIntact(!header.checksum || header.checksum == Crc32(packed),
                "a page does not match its checksum");
    const MutableBytes plain = page_.Reset(header.plain_bytes);
    const std::optional<size_t> size_bytes =
        is_compressed ? zstd_.Decompress(packed, plain) : packed.size();
    CheckIntact(size_bytes == plain.size(), "a page does not decompress");
    if (!is_compressed) CopyBytes(packed, plain.data());
    return page_.span();
  }

  template <typename T>
  void TakeDictionary(Cursor& page, const PageHeader& header, ColumnBuilder& column) {
    if (!Uses(header, Encoding::kPlain) || column.type().value == ValueType::kBinary) {
      throw UnsupportedFeature("a dictionary in an older encoding, or of binary values");
    }
    CheckIntact(dictionary_.empty() && column.row_count() == 0, "a dictionary is out of place");
    CheckIntact(header.count <= page_.size() / 4, "a dictionary is cut short");
    T* entries = reinterpret_cast<T*>(dictionary_.Reset(header.count * sizeof(T)).data());
    TakePlain(page, column, std::span(entries, header.count));
  }

  template <typename T>
  void TakeValues(Cursor& page, const PageHeader& header, ColumnBuilder& column, std::span<T> out) {
    if (Uses(header, Encoding::kPlain)) return TakePlain(page, column, out);
    if constexpr (sizeof(T) == 8) {
      if (Uses(header, Encoding::kDeltaBinaryPacked)) return TakeDeltas(page, out);
    }
    if (!Uses(header, Encoding::kRleDictionary)) throw UnsupportedEncoding(header);
    if (out.empty()) return;
    const unsigned width_bits = page.TakeByte();
    const std::span<uint16_t> codes = codes_.Reset(out.size());
    CheckIntact(TakeHybrid(page, width_bits, codes) < dictionary_.size() / sizeof(T),
                "a code is not in its dictionary");
    const T* entries = reinterpret_cast<const T*>(dictionary_.data());
    for (size_t index = 0; index < out.size(); ++index) out[index] = entries[codes[index]];
  }

  static std::span<const uint16_t> TakeLevels(Cursor& page, size_t count, uint16_t greatest,
                                              Buffer<uint16_t>& out) {
    Cursor levels(page.TakeSized());
    CheckIntact(TakeHybrid(levels, std::bit_width(greatest), out.Reset(count)) <= greatest,
                "a level is too high for its column");
    return out.span();
  }

  template <typename T>
  void TakeRows(Cursor& page, const PageHeader& header, bool is_nullable, ColumnBuilder& column) {
    std::span<const uint16_t> is_present;
    if (is_nullable) is_present = TakeLevels(page, header.count, 1, definitions_);
    if (column.type().value == ValueType::kBinary) {
      if (!Uses(header, Encoding::kPlain)) throw UnsupportedEncoding(header);
      for (size_t row = 0; row < header.count; ++row) {
        if (is_nullable && is_present[row] == 0) {
          column.AppendNull();
        } else {
          column.AppendBytes(page.TakeSized());
          column.EndRow();
        }
      }
      return;
    }
    const size_t first_row = column.row_count();
    const std::span<T> rows(column.Extend<T>(header.count), header.count);
    size_t value_count = rows.size() - static_cast<size_t>(std::ranges::count(is_present, 0));
    TakeValues(page, header, column, rows.first(value_count));
    if (value_count == rows.size()) return;
    // Parquet stores nothing for a null, so the values move up to their rows, the last one first.
    for (size_t row = rows.size(); row-- > 0;) {
      rows[row] = is_present[row] == 0 ? T{} : rows[--value_count];
    }
    for (size_t row = 0; row < rows.size(); ++row) {
      if (is_present[row] == 0) column.MarkNull(first_row + row);
    }
  }

  template <typename T>
  void TakeLists(Cursor& page, const PageHeader& header, ColumnBuilder& column) {
    const auto continues_row = TakeLevels(page, header.count, 1, repetitions_);
    const auto definitions = TakeLevels(page, header.count, kListItem, definitions_);
    if (header.count > 0 && continues_row[0] != 0) {
      throw UnsupportedFeature("lists that span pages");
    }
    size_t item_count = 0;
    for (size_t start = 0, end = 0; start < header.count; start = end) {
      const bool has_items = definitions[start] == kListItem;
      for (end = start + 1; end < header.count && continues_row[end] != 0; ++end) {
        CheckIntact(has_items && definitions[end] == kListItem, "a list has a missing item");
      }
      CheckIntact(column.row_count() < row_count_, kWrongRowCount);
      if (definitions[start] == kNullList) column.MarkNull(column.row_count());
      column.EndRows(1, has_items ? end - start : 0);
      item_count += has_items ? end - start : 0;
    }
    TakeValues(page, header, column, std::span(column.Extend<T>(item_count), item_count));
  }

  int fd_;
  size_t row_count_;
  size_t room_bytes_;
  ZstdDecompressor zstd_;
  ByteBuffer chunk_;
  ByteBuffer page_;
  // The entries, each as a packed batch holds it.
  ByteBuffer dictionary_;
  Buffer<uint16_t> codes_;
  Buffer<uint16_t> repetitions_;
  Buffer<uint16_t> definitions_;
};

}  // namespace

void DecodeRowGroup(int fd, size_t row_count, std::span<const ParquetChunk> chunks,
                    size_t max_bytes, const Allocate& allocate) {
  ChunkDecoder decoder(fd, row_count, max_bytes);
  std::vector<ColumnBuilder> columns;
  for (const ParquetChunk& chunk : chunks) columns.push_back(decoder.Decode(chunk));
  PackColumns(row_count, columns, allocate);
}

}  // namespace ringmill
