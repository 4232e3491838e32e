#pragma once

#include <zstd.h>

#include <memory>
#include <optional>

#include "base/buffer.h"
#include "base/bytes.h"

namespace ringmill {

class ZstdCompressor {
 public:
  // Looking harder for repeats costs a third more time for 1% less size.
  static constexpr int kQuickLevel = -2;

  explicit ZstdCompressor(int level = kQuickLevel);

  int level() const { return level_; }

  // Appends one frame to `out`.
  void Compress(Bytes plain, ByteBuffer& out);

 private:
  int level_;
  std::unique_ptr<ZSTD_CCtx, size_t (*)(ZSTD_CCtx*)> context_;
};

// Appends a zstd frame that holds `plain` as it is.
void AppendStoredFrame(Bytes plain, ByteBuffer& out);

class ZstdDecompressor {
 public:
  struct Step {
    size_t read_bytes = 0;
    size_t written_bytes = 0;
    bool is_frame_end = false;
    const char* error = nullptr;
  };

  ZstdDecompressor();

  // Returns the size of the result, or nothing if `packed` is damaged or `plain` is too small.
  std::optional<size_t> Decompress(Bytes packed, MutableBytes plain);

  // Goes on with a stream, as far as either span allows.
  Step Continue(Bytes packed, MutableBytes plain);

  void ResetStream();

 private:
  std::unique_ptr<ZSTD_DCtx, size_t (*)(ZSTD_DCtx*)> context_;
};

}  // namespace ringmill
