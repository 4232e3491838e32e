#include "parquet/encodings.h"

#include <array>

#include "base/varint.h"
#include "base/vectorized.h"

namespace ringmill {
namespace {

constexpr size_t kGroupSize = 8;
// Shorter runs are left to zstd, which does better when the bytes around them keep their pattern.
constexpr size_t kShortestRun = 64;
constexpr size_t kMiniblockSize = 32;
constexpr size_t kMiniblockCount = 4;
constexpr size_t kBlockSize = kMiniblockSize * kMiniblockCount;

template <size_t kWidthBits>
void PackSmallCodes(std::span<const uint16_t> codes, uint8_t* __restrict out) {
  constexpr size_t kPerByte = 8 / kWidthBits;
  const size_t whole_bytes = codes.size() / kPerByte;
  for (size_t index = 0; index < whole_bytes; ++index) {
    unsigned byte = 0;
    for (size_t slot = 0; slot < kPerByte; ++slot) {
      byte |= unsigned{codes[index * kPerByte + slot]} << (slot * kWidthBits);
    }
    out[index] = static_cast<uint8_t>(byte);
  }
}

// `codes` are whole groups.
void AppendPacked(std::span<const uint16_t> codes, int width_bits, ByteBuffer& out) {
  if (codes.empty()) return;
  const size_t group_count = codes.size() / kGroupSize;
  AppendVarint(group_count << 1 | 1, out);
  uint8_t* packed = out.Extend(group_count * static_cast<size_t>(width_bits));
  switch (width_bits) {
    case 1:
      return PackSmallCodes<1>(codes, packed);
    case 2:
      return PackSmallCodes<2>(codes, packed);
    case 4:
      return PackSmallCodes<4>(codes, packed);
    case 8:
      return PackSmallCodes<8>(codes, packed);
    default:
      CopyBytes(AsBytes(codes), packed);
  }
}

size_t RunLength(std::span<const uint16_t> codes) {
  const uint64_t four_alike = codes[0] * uint64_t{0x0001000100010001};
  const uint8_t* bytes = AsBytes(codes).data();
  size_t length = 0;
  while (length + 4 <= codes.size() && Load<uint64_t>(bytes + length * 2) == four_alike) {
    length += 4;
  }
  while (length < codes.size() && codes[length] == codes[0]) ++length;
  return length;
}

bool MayStartRun(const uint16_t* codes) {
  const auto* bytes = reinterpret_cast<const uint8_t*>(codes);
  const uint64_t four_alike = codes[0] * uint64_t{0x0001000100010001};
  uint64_t differences = 0;
  for (size_t at = 0; at < kShortestRun * 2; at += 8) {
    differences |= Load<uint64_t>(bytes + at) ^ four_alike;
  }
  return differences == 0;
}

// With the width known, every shift is a constant and the loop is unrolled.
template <size_t kWidthBits>
void PackMiniblock(const uint64_t* __restrict values, uint8_t* __restrict out) {
  uint64_t word = 0;
#pragma GCC unroll 32
  for (size_t index = 0; index < kMiniblockSize; ++index) {
    const size_t shift = index * kWidthBits % 64;
    word |= values[index] << shift;
    if (shift + kWidthBits < 64) continue;
    Store(out + index * kWidthBits / 64 * 8, word);
    word = shift + kWidthBits == 64 ? 0 : values[index] >> (64 - shift) % 64;
  }
  if constexpr (kWidthBits % 2 == 1) Store(out + 4 * (kWidthBits - 1), static_cast<uint32_t>(word));
}

constexpr auto kMiniblockPackers = []<size_t... kWidthBits>(std::index_sequence<kWidthBits...>) {
  return std::array{&PackMiniblock<kWidthBits>...};
}
(std::make_index_sequence<65>());

}  // namespace

int CodeWidthBits(size_t distinct_count) {
  const auto needed_bits = std::bit_width(std::max<size_t>(distinct_count, 2) - 1);
  return static_cast<int>(std::bit_ceil(static_cast<unsigned>(needed_bits)));
}

void AppendRun(uint16_t code, size_t count, int width_bits, ByteBuffer& out) {
  AppendVarint(count << 1, out);
  out.Push(static_cast<uint8_t>(code));
  if (width_bits > 8) out.Push(static_cast<uint8_t>(code >> 8));
}

RINGMILL_VECTORIZED void AppendHybrid(std::span<const uint16_t> codes, int width_bits,
                                      ByteBuffer& out) {
  size_t packed_from = 0;
  for (size_t at = 0; at + kShortestRun <= codes.size();) {
    if (!MayStartRun(&codes[at])) {
      at += kShortestRun;
      continue;
    }
    const size_t length = RunLength(codes.subspan(at));
    AppendPacked(codes.subspan(packed_from, at - packed_from), width_bits, out);
    AppendRun(codes[at], length, width_bits, out);
    packed_from = at += length;
  }
  const size_t packed_count = (codes.size() - packed_from) / kGroupSize * kGroupSize;
  AppendPacked(codes.subspan(packed_from, packed_count), width_bits, out);
  for (const uint16_t code : codes.subspan(packed_from + packed_count)) {
    AppendRun(code, 1, width_bits, out);
  }
}

RINGMILL_VECTORIZED void AppendDeltas(std::span<const uint64_t> values, ByteBuffer& out) {
  AppendVarint(kBlockSize, out);
  AppendVarint(kMiniblockCount, out);
  AppendVarint(values.size(), out);
  AppendZigzag(values.empty() ? 0 : static_cast<int64_t>(values[0]), out);
  std::array<uint64_t, kBlockSize> deltas{};
  for (size_t first = 1; first < values.size(); first += kBlockSize) {
    const size_t count = std::min(kBlockSize, values.size() - first);
    auto least = static_cast<int64_t>(values[first] - values[first - 1]);
    for (size_t index = 0; index < count; ++index) {
      deltas[index] = values[first + index] - values[first + index - 1];
      least = std::min(least, static_cast<int64_t>(deltas[index]));
    }
    std::fill(deltas.begin() + count, deltas.end(), static_cast<uint64_t>(least));
    for (uint64_t& delta : deltas) delta -= static_cast<uint64_t>(least);
    AppendZigzag(least, out);
    const size_t widths_at = out.size();
    out.Extend(kMiniblockCount);
    for (size_t miniblock = 0; miniblock < kMiniblockCount; ++miniblock) {
      const auto part = std::span(deltas).subspan(miniblock * kMiniblockSize, kMiniblockSize);
      uint64_t used_bits = 0;
      for (const uint64_t delta : part) used_bits |= delta;
      const auto width_bits = static_cast<size_t>(std::bit_width(used_bits));
      out[widths_at + miniblock] = static_cast<uint8_t>(width_bits);
      kMiniblockPackers[width_bits](part.data(), out.Extend(kMiniblockSize * width_bits / 8));
    }
  }
}

}  // namespace ringmill
