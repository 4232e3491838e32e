#pragma once

#include "columns/batch.h"
#include "columns/string_set.h"
#include "parquet/footer.h"
#include "parquet/integer_set.h"
#include "parquet/levels.h"
#include "parquet/page_writer.h"
#include "parquet/statistics.h"

namespace ringmill {

// Memory that the columns of one thread take turns with.
struct EncoderScratch {
  PageWriter page;
  Buffer<uint16_t> codes;
  IntegerSet::Window window;
  Buffer<uint32_t> recoded;
  ByteBuffer present_values;
};

struct ColumnOptions {
  bool is_nullable = true;
  // Delta-encoded, whatever its values look like.
  bool is_time = false;
  Compression compression;
};

// Builds one column chunk, a page for every few batches. It starts with a dictionary, and goes on
// with plain values if that overflows or saves nothing.
class ColumnEncoder {
 public:
  ColumnEncoder(ColumnType type, ColumnOptions options);

  void Append(const ColumnView& column, size_t row_count, EncoderScratch& scratch);

  // The chunk is dictionary_page(), then data_pages().
  ChunkSummary Finish(EncoderScratch& scratch);
  Bytes dictionary_page() const { return dictionary_page_.span(); }
  std::span<const ByteBuffer> data_pages() const { return data_pages_; }

 private:
  ByteBuffer& ValuesFor(Encoding encoding, EncoderScratch& scratch);
  void ClosePage(EncoderScratch& scratch);
  void AppendTimes(const ColumnView& column, EncoderScratch& scratch);
  template <typename T>
  void AppendIntegers(std::span<const T> values, EncoderScratch& scratch);
  template <typename T>
  bool AppendIntegerCodes(std::span<const T> values, EncoderScratch& scratch);
  void AppendStrings(std::span<const uint32_t> codes, const DictionaryView& dictionary,
                     EncoderScratch& scratch);
  bool AppendStringCodes(std::span<const uint32_t> codes, const DictionaryView& dictionary,
                         EncoderScratch& scratch);
  void AppendBools(Bytes values, ByteBuffer& page);
  void AppendPlainBytes(Bytes value, ByteBuffer& page);

  ColumnType type_;
  ColumnOptions options_;
  Encoding encoding_;
  IntegerSet integers_;
  StringSet strings_;
  // The entries that pages refer to. An overflow may leave more in `strings_`.
  size_t dictionary_size_ = 0;
  Bounds bounds_;
  CompressionTrials trials_;
  ChunkSummary summary_;
  // The page that is being filled.
  Levels levels_;
  ByteBuffer values_;
  Encoding page_encoding_ = Encoding::kPlain;
  ByteBuffer dictionary_page_;
  // Apart, so that none moves as more are added.
  std::vector<ByteBuffer> data_pages_;
};

}  // namespace ringmill
