// Parquet's encodings of numbers. Each appends to `out`.
#pragma once

#include "base/buffer.h"

namespace ringmill {

enum class Encoding : uint8_t {
  kPlain = 0,
  kRle = 3,
  kDeltaBinaryPacked = 5,
  kRleDictionary = 8,
};

// 1, 2, 4, 8 or 16. Codes that never straddle a byte pack faster and compress better.
int CodeWidthBits(size_t distinct_count);

// The hybrid of runs and bit-packing, at a width from CodeWidthBits. Nothing is padded, so more
// codes of that width can follow.
void AppendHybrid(std::span<const uint16_t> codes, int width_bits, ByteBuffer& out);

void AppendRun(uint16_t code, size_t count, int width_bits, ByteBuffer& out);

// DELTA_BINARY_PACKED, for 64-bit values.
void AppendDeltas(std::span<const uint64_t> values, ByteBuffer& out);

}  // namespace ringmill
