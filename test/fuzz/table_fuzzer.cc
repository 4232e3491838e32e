// The readers of Parquet's pages and of Arrow's buffers. An input is a column's type and row count,
// and then its bytes. Whatever a reader accepts must be a sound batch.
#include <cstdlib>

#include "arrow/batch_reader.h"
#include "columns/utf8.h"
#include "memory_file.h"
#include "parquet/crc32.h"
#include "parquet/page_writer.h"
#include "parquet/row_group_decoder.h"

namespace ringmill {
namespace {

constexpr size_t kHeadBytes = 8;
constexpr size_t kMaxBytes = size_t{1} << 20;

bool IsCompressed(Bytes head) { return head[7] < 128; }

// A fuzzer seldom makes a zstd frame, so the bytes go into sound pages: a dictionary, then data.
ByteBuffer WrapInPages(Bytes head, Bytes body) {
  static PageWriter writer;
  constexpr std::array kEncodings = {Encoding::kPlain, Encoding::kRleDictionary,
                                     Encoding::kDeltaBinaryPacked};
  const size_t dictionary_bytes = std::min<size_t>(head[4], body.size());
  const Compression compression{IsCompressed(head)};
  ByteBuffer chunk;
  if (dictionary_bytes > 0) {
    writer.Start(compression).Append(body.first(dictionary_bytes));
    writer.FinishDictionary(head[5] % 8, chunk);
  }
  ByteBuffer page;
  CompressionTrials trials;
  writer.Start(compression).Append(body.subspan(dictionary_bytes));
  writer.FinishData({head[3], kEncodings[head[6] % kEncodings.size()]}, trials, page);
  chunk.Append(page.span());
  return chunk;
}

void ReadParquet(ColumnType type, Bytes head, Bytes chunk, const Allocate& allocate) {
  const MemoryFile file(chunk);
  const ParquetChunk stored{
      type, type.is_list || head[7] % 2 == 0, {0, chunk.size()}, head[3], IsCompressed(head)};
  DecodeRowGroup(file.fd(), head[type.is_list ? 2 : 3], {&stored, 1}, kMaxBytes, allocate);
}

void ReadArrow(ColumnType type, Bytes head, Bytes body, const Allocate& allocate) {
  const MemoryFile file(body);
  const auto part = [&](size_t index) {
    return FileRange{body.size() / 6 * index, body.size() / 6};
  };
  const size_t row_count = head[2] % 32;
  const size_t value_count = type.is_list ? head[3] % 32 : row_count;
  ArrowColumn stored{type, head[4] % 4U, value_count, part(0), part(1), part(2), part(3), nullptr};
  if (type.value == ValueType::kString && head[7] % 2 == 0) {
    stored.dictionary = std::make_shared<ArrowStrings>(file.fd(), head[5] % 8, part(4), part(5));
  }
  ReadRecordBatch(file.fd(), row_count, {&stored, 1}, allocate);
}

void Read(Bytes head, Bytes body) {
  if (Crc32(body) != Crc32(body, Instructions::kPortable)) std::abort();
  const uint32_t value_type = head[1] % 12;
  const ColumnType type = MakeColumnType(value_type, head[1] >= 128 && value_type < 10);
  ByteBuffer packed;
  const Allocate allocate = [&](size_t size_bytes) { return packed.Reset(size_bytes); };
  try {
    if (head[0] % 4 == 0) {
      ReadArrow(type, head, body, allocate);
    } else if (head[0] % 4 == 1) {
      ReadParquet(type, head, body, allocate);
    } else {
      ReadParquet(type, head, WrapInPages(head, body).span(), allocate);
    }
  } catch (const Error& error) {
    if (std::string_view(error.code()) == "INTERNAL") std::abort();
    return;
  }
  // This throws, and so ends the run, on a code or an offset that is out of range.
  const DictionaryView strings = ParseBatch(packed.span()).columns[0].dictionary;
  for (size_t code = 0; code < strings.size(); ++code) {
    if (!IsUtf8(strings[code])) std::abort();
  }
}

}  // namespace
}  // namespace ringmill

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size_bytes) {
  const ringmill::Bytes input(data, size_bytes);
  if (size_bytes < ringmill::kHeadBytes) return 0;
  ringmill::Read(input.first(ringmill::kHeadBytes), input.subspan(ringmill::kHeadBytes));
  return 0;
}
