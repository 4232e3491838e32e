#include "parquet/decodings.h"

namespace ringmill {
namespace {

constexpr size_t kGroupSize = 8;
constexpr size_t kMiniblockSize = 32;
constexpr size_t kMiniblockCount = 4;

template <size_t kWidthBits>
void UnpackSmallCodes(const uint8_t* __restrict packed, std::span<uint16_t> out) {
  constexpr size_t kPerByte = 8 / kWidthBits;
  const auto code_at = [&](size_t byte, size_t slot) {
    return static_cast<uint16_t>(packed[byte] >> (slot * kWidthBits) & ((1U << kWidthBits) - 1));
  };
  const size_t whole_bytes = out.size() / kPerByte;
  for (size_t byte = 0; byte < whole_bytes; ++byte) {
    for (size_t slot = 0; slot < kPerByte; ++slot)
      out[byte * kPerByte + slot] = code_at(byte, slot);
  }
  for (size_t slot = 0; slot < out.size() % kPerByte; ++slot) {
    out[whole_bytes * kPerByte + slot] = code_at(whole_bytes, slot);
  }
}

void UnpackCodes(Bytes packed, unsigned width_bits, std::span<uint16_t> out) {
  switch (width_bits) {
    case 1:
      return UnpackSmallCodes<1>(packed.data(), out);
    case 2:
      return UnpackSmallCodes<2>(packed.data(), out);
    case 4:
      return UnpackSmallCodes<4>(packed.data(), out);
    case 8:
      return UnpackSmallCodes<8>(packed.data(), out);
    default:
      std::memcpy(out.data(), packed.data(), out.size_bytes());
  }
}

// Adds each delta of a miniblock, and `least`, to `value`. Returns the last sum.
uint64_t SumMiniblock(const uint8_t* packed, size_t width_bits, uint64_t least, uint64_t value,
                      std::span<uint64_t> out) {
  const uint64_t mask = width_bits == 64 ? ~uint64_t{0} : (uint64_t{1} << width_bits) - 1;
  size_t bit = 0;
  for (uint64_t& sum : out) {
    // A delta of more than 57 bits may reach into a ninth byte.
    const uint64_t bits = width_bits <= 57
                              ? Load<uint64_t>(packed + bit / 8) >> (bit % 8)
                              : static_cast<uint64_t>(Load<Uint128>(packed + bit / 8) >> (bit % 8));
    sum = value += least + (bits & mask);
    bit += width_bits;
  }
  return value;
}

}  // namespace

uint16_t TakeHybrid(Cursor& in, unsigned width_bits, std::span<uint16_t> out) {
  CheckIntact(width_bits <= 32, "a page's codes are wider than 32 bits");
  if (!std::has_single_bit(width_bits) || width_bits > 16) {
    throw UnsupportedFeature("dictionary codes of " + std::to_string(width_bits) + " bits");
  }
  uint16_t greatest = 0;
  while (!out.empty()) {
    const uint64_t head = in.TakeVarint();
    const bool is_packed = (head & 1) != 0;
    CheckIntact(head >> 1 != 0 && head >> 33 == 0, "a run has an impossible length");
    const uint64_t length = (head >> 1) * (is_packed ? kGroupSize : 1);
    CheckIntact(is_packed || length <= out.size(), "a run is longer than its page");
    const std::span<uint16_t> run = out.first(std::min<uint64_t>(length, out.size()));
    if (is_packed) {
      UnpackCodes(in.Take((head >> 1) * width_bits), width_bits, run);
      for (const uint16_t code : run) greatest = std::max(greatest, code);
    } else {
      const uint16_t code = width_bits > 8 ? Load<uint16_t>(in.Take(2).data()) : in.TakeByte();
      std::ranges::fill(run, code);
      greatest = std::max(greatest, code);
    }
    out = out.subspan(run.size());
  }
  return greatest;
}

void TakeDeltas(Cursor& in, std::span<uint64_t> out) {
  const uint64_t block_size = in.TakeVarint();
  if (block_size != kMiniblockSize * kMiniblockCount || in.TakeVarint() != kMiniblockCount) {
    throw UnsupportedFeature("blocks of deltas that are not 4 times 32 values");
  }
  CheckIntact(in.TakeVarint() == out.size(), "a page has the wrong number of deltas");
  uint64_t value = in.TakeZigzag();
  if (out.empty()) return;
  out[0] = value;
  for (out = out.subspan(1); !out.empty();) {
    const uint64_t least = in.TakeZigzag();
    for (const size_t width_bits : in.Take(kMiniblockCount)) {
      if (out.empty()) break;
      CheckIntact(width_bits <= 64, "a page's deltas are wider than 64 bits");
      const Bytes packed = in.Take(width_bits * kMiniblockSize / 8);
      const std::span<uint64_t> sums = out.first(std::min(kMiniblockSize, out.size()));
      value = SumMiniblock(packed.data(), width_bits, least, value, sums);
      out = out.subspan(sums.size());
    }
  }
}

}  // namespace ringmill
