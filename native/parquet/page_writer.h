#pragma once

#include "base/buffer.h"
#include "base/zstd_codec.h"
#include "parquet/encodings.h"
#include "parquet/thrift.h"

namespace ringmill {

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

// Compresses pages and puts their headers before them. One serves all the columns of a thread.
class PageWriter {
 public:
  // Empties the page, and returns it to be filled.
  ByteBuffer& Start() {
    plain_.Clear();
    return plain_;
  }

  // Both put the page in `out`, and return its size before compression, header included.
  size_t FinishData(size_t level_count, Encoding encoding, CompressionTrials& trials,
                    ByteBuffer& out);
  size_t FinishDictionary(size_t entry_count, ByteBuffer& out);

 private:
  Bytes packed() const;
  ThriftStruct BeginHeader(int page_type, CompressionTrials& trials, ByteBuffer& out);
  size_t EndHeader(ThriftStruct header, ByteBuffer& out);

  ZstdCompressor zstd_;
  ByteBuffer plain_;
  ByteBuffer packed_;
};

}  // namespace ringmill
