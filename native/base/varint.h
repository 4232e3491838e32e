#pragma once

#include "base/buffer.h"

namespace ringmill {

inline void AppendVarint(uint64_t value, ByteBuffer& out) {
  for (; value >= 0x80; value >>= 7) out.Push(static_cast<uint8_t>(value | 0x80));
  out.Push(static_cast<uint8_t>(value));
}

// A u32 length, and the bytes.
inline void AppendSized(Bytes bytes, ByteBuffer& out) {
  Store(out.Extend(4), static_cast<uint32_t>(bytes.size()));
  out.Append(bytes);
}

inline void AppendZigzag(int64_t value, ByteBuffer& out) {
  AppendVarint(static_cast<uint64_t>(value) << 1 ^ static_cast<uint64_t>(value >> 63), out);
}

}  // namespace ringmill
