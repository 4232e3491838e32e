#pragma once

#include "base/buffer.h"
#include "base/zstd_codec.h"
#include "parquet/encodings.h"
#include "parquet/thrift.h"

namespace ringmill {

struct Compression {
  bool is_on = true;
  // One of zstd's, for every page. With 0, each kind of page gets the effort that pays.
  int level = 0;
};

// Spares zstd most pages of a column that it hardly shrinks, such as bit-packed times.
class CompressionTrials {
 public:
  bool ShouldTry() { return pages_to_store_-- == 0; }

  void Note(size_t plain_bytes, size_t packed_bytes) {
    const bool is_futile = plain_bytes >= kTellingBytes && packed_bytes * 100 >= plain_bytes * 95;
    pages_to_store_ = is_futile ? kPagesBetweenTrials : 0;
  }

 private:
  static constexpr size_t kTellingBytes = 4096;
  static constexpr int kPagesBetweenTrials = 7;

  int pages_to_store_ = 0;
};

struct DataPageFacts {
  size_t level_count = 0;
  Encoding encoding = Encoding::kPlain;
  bool is_list = false;
};

// Compresses pages and puts their headers before them. One serves all the columns of a thread.
class PageWriter {
 public:
  PageWriter();

  // Empties the page, and returns it to be filled.
  ByteBuffer& Start(Compression compression) {
    compression_ = compression;
    plain_.Clear();
    return plain_;
  }

  // Both put the page in `out`, and return its size before compression, header included.
  size_t FinishData(const DataPageFacts& facts, CompressionTrials& trials, ByteBuffer& out);
  size_t FinishDictionary(size_t entry_count, ByteBuffer& out);

 private:
  Bytes Pack(ZstdCompressor& usual, CompressionTrials& trials);
  ThriftStruct BeginHeader(int page_type, Bytes packed, ByteBuffer& out) const;
  size_t EndHeader(ThriftStruct header, Bytes packed, ByteBuffer& out) const;

  Compression compression_;
  ZstdCompressor thorough_;
  ZstdCompressor sparse_;
  std::optional<ZstdCompressor> chosen_;
  ByteBuffer plain_;
  ByteBuffer packed_;
};

}  // namespace ringmill
