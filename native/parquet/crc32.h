#pragma once

#include "base/bytes.h"
#include "base/vectorized.h"

namespace ringmill {

// The checksum of a page. It is the CRC-32 that gzip has.
uint32_t Crc32(Bytes bytes, Instructions instructions = Instructions::kFastest);

}  // namespace ringmill
