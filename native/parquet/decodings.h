// The inverses of encodings.h. Each fills all of `out`. The input must lie in a Buffer, since
// packed bits are read as whole words.
#pragma once

#include "parquet/cursor.h"

namespace ringmill {

// The hybrid of runs and bit-packing. Returns the greatest code, or 0 if there are none.
uint16_t TakeHybrid(Cursor& in, unsigned width_bits, std::span<uint16_t> out);

// DELTA_BINARY_PACKED, for 64-bit values.
void TakeDeltas(Cursor& in, std::span<uint64_t> out);

}  // namespace ringmill
