#include "base/zstd_codec.h"

namespace ringmill {
namespace {

constexpr int kShortestMatchBytes = 7;
// What `zstd --long=31` writes. The default limit would refuse such files.
constexpr int kMaxWindowLog = 31;

bool IsError(size_t result) { return ZSTD_isError(result) != 0; }

}  // namespace

ZstdCompressor::ZstdCompressor(int level)
    : level_(level), context_(ZSTD_createCCtx(), ZSTD_freeCCtx) {
  if (!context_) throw std::bad_alloc();
  ZSTD_CCtx_setParameter(context_.get(), ZSTD_c_compressionLevel, level);
  if (level > 0) return;
  // The negative levels leave Huffman coding off unless asked, though it gains the most.
  ZSTD_CCtx_setParameter(context_.get(), ZSTD_c_minMatch, kShortestMatchBytes);
  ZSTD_CCtx_setParameter(context_.get(), ZSTD_c_literalCompressionMode, ZSTD_ps_enable);
}

void ZstdCompressor::Compress(Bytes plain, ByteBuffer& out) {
  const size_t room_bytes = ZSTD_compressBound(plain.size());
  uint8_t* room = out.Reserve(room_bytes);
  const size_t result =
      ZSTD_compress2(context_.get(), room, room_bytes, plain.data(), plain.size());
  if (IsError(result)) throw Error("INTERNAL", ZSTD_getErrorName(result));
  out.CommitUpTo(room + result);
}

void AppendStoredFrame(Bytes plain, ByteBuffer& out) {
  constexpr uint8_t kOneSegmentWithSize = 0xa0;
  Store(out.Extend(4), uint32_t{ZSTD_MAGICNUMBER});
  out.Push(kOneSegmentWithSize);
  Store(out.Extend(4), static_cast<uint32_t>(plain.size()));
  do {
    const Bytes block = plain.first(std::min<size_t>(plain.size(), ZSTD_BLOCKSIZE_MAX));
    plain = plain.subspan(block.size());
    // Three bytes: the size, two zero bits for a raw block, and whether it is the last.
    Store(out.Extend(3), static_cast<uint32_t>(block.size() << 3 | (plain.empty() ? 1 : 0)));
    out.Append(block);
  } while (!plain.empty());
}

ZstdDecompressor::ZstdDecompressor() : context_(ZSTD_createDCtx(), ZSTD_freeDCtx) {
  if (!context_) throw std::bad_alloc();
  ZSTD_DCtx_setParameter(context_.get(), ZSTD_d_windowLogMax, kMaxWindowLog);
}

std::optional<size_t> ZstdDecompressor::Decompress(Bytes packed, MutableBytes plain) {
  const size_t result =
      ZSTD_decompressDCtx(context_.get(), plain.data(), plain.size(), packed.data(), packed.size());
  if (IsError(result)) return std::nullopt;
  return result;
}

ZstdDecompressor::Step ZstdDecompressor::Continue(Bytes packed, MutableBytes plain) {
  ZSTD_inBuffer in{packed.data(), packed.size(), 0};
  ZSTD_outBuffer out{plain.data(), plain.size(), 0};
  const size_t result = ZSTD_decompressStream(context_.get(), &out, &in);
  return {in.pos, out.pos, result == 0, IsError(result) ? ZSTD_getErrorName(result) : nullptr};
}

void ZstdDecompressor::ResetStream() { ZSTD_DCtx_reset(context_.get(), ZSTD_reset_session_only); }

}  // namespace ringmill
