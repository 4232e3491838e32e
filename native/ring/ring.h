// The stored pages of one tracing instance. Each CPU's pages come in blocks that can be read
// alone: a fixed run of pages, or one compressed chunk.
#pragma once

#include <functional>
#include <limits>
#include <memory>
#include <optional>
#include <vector>

#include "base/buffer.h"
#include "base/zstd_codec.h"
#include "ring/chunk_index.h"
#include "ring/marker_types.h"
#include "ring/page.h"
#include "ring/time_correction.h"

namespace ringmill {

constexpr int64_t kEarliestTime = std::numeric_limits<int64_t>::min();
constexpr int64_t kLatestTime = std::numeric_limits<int64_t>::max();

enum class Codec : uint8_t { kNone, kZstd, kZlib };

struct CpuStream {
  uint16_t cpu = 0;
  int fd = -1;
  Codec codec = Codec::kNone;
  // Where plain pages are.
  uint64_t offset = 0;
  uint64_t size_bytes = 0;
  // Where compressed pages are. The list grows with the capture, so all threads borrow one.
  std::span<const Chunk> chunks;
  std::shared_ptr<const void> chunks_owner;
  TimeCorrection time;
};

// Both ends are included.
struct TimeRange {
  int64_t first = kLatestTime;
  int64_t last = kEarliestTime;

  bool empty() const { return first > last; }
  bool Contains(int64_t time) const { return time >= first && time <= last; }
  void Include(TimeRange other) {
    first = std::min(first, other.first);
    last = std::max(last, other.last);
  }
  void Include(int64_t time) { Include({time, time}); }
};

// Unpacks as much of a zlib stream as it can, and returns the size of that.
using ZlibInflate = std::function<size_t(Bytes packed, MutableBytes plain)>;

class Ring {
 public:
  Ring(PageLayout layout, uint32_t block_bytes, std::vector<CpuStream> streams,
       ZlibInflate zlib_inflate, MarkerTypes marker_types = {});

  const PageLayout& layout() const { return layout_; }
  size_t stream_count() const { return streams_.size(); }
  const CpuStream& stream(size_t index) const { return streams_.at(index); }
  size_t BlockCount(size_t stream) const;

  // Where in its file the page at `offset_in_block` is; for a compressed page, where its chunk is.
  uint64_t FileOffset(size_t stream, size_t block, size_t offset_in_block) const;

  // Replaces `pages` with as much of the block as can be read.
  Damage ReadBlock(size_t stream, size_t block, ByteBuffer& pages);

  // The time of the first record in or after the block; kLatestTime if there is none.
  int64_t FirstTime(size_t stream, size_t block);

  // The last block that starts before `time`, or 0. Even where the clock steps back, a later time
  // never gives an earlier block.
  size_t FindBlock(size_t stream, int64_t time);

  // The page that starts `pages`.
  Page PageAt(Bytes pages) const {
    return ParsePage(pages.first(std::min<size_t>(pages.size(), layout_.page_bytes)), layout_);
  }

  std::optional<int64_t> FirstTimeOn(size_t stream, const Page& page) const;

 private:
  Damage ReadStored(size_t stream, size_t block, ByteBuffer& pages);
  Damage Inflate(const CpuStream& source, const Chunk& chunk, ByteBuffer& pages);
  std::optional<int64_t> ReadFirstTime(size_t stream, size_t block);

  PageLayout layout_;
  uint32_t block_bytes_;
  std::vector<CpuStream> streams_;
  ZlibInflate zlib_inflate_;
  MarkerTypes marker_types_;
  ZstdDecompressor zstd_;
  ByteBuffer packed_;
  ByteBuffer probed_;
  std::vector<std::vector<std::optional<int64_t>>> first_times_;
};

}  // namespace ringmill
