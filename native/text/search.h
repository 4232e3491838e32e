// Looks for line ends and delimiters, 16 bytes at a time.
#pragma once

#include "base/buffer.h"
#include "base/vectorized.h"
#include "text/cursor.h"

#ifdef __SSE2__
#include <emmintrin.h>
#endif

namespace ringmill::text {

using Vector = uint8_t __attribute__((vector_size(16)));

inline Vector LoadVector(const char* at) { return Load<Vector>(AsBytes(Text(at, 1)).data()); }

// A bit for each lane of a comparison that holds.
template <typename Lanes>
uint32_t BitsOf(Lanes lanes) {
#ifdef __SSE2__
  // NOLINTNEXTLINE(portability-simd-intrinsics): the portable form follows.
  return static_cast<uint32_t>(_mm_movemask_epi8(std::bit_cast<__m128i>(lanes)));
#else
  const auto halves = std::bit_cast<std::array<uint64_t, 2> >(lanes);
  const auto gather = [](uint64_t half) {
    return static_cast<uint32_t>((half & 0x8040201008040201) * 0x0101010101010101 >> 56);
  };
  return gather(halves[0]) | gather(halves[1]) << 8;
#endif
}

// How many bytes come before the first for which `test` holds, or all of them.
template <typename Test>
size_t CountUntil(Text text, Test test) {
  for (size_t at = 0; at < text.size(); at += sizeof(Vector)) {
    const uint32_t bits = BitsOf(test(LoadVector(text.data() + at)));
    if (bits != 0) return std::min(at + static_cast<size_t>(std::countr_zero(bits)), text.size());
  }
  return text.size();
}

// The letters, digits, `_` and `.` that start the text.
inline Text NameAt(Text text) {
  return text.substr(
      0, CountUntil(text, [](Vector bytes) {
        const Vector letters = (bytes | 0x20) - 'a';
        return ~((letters < 26) | (bytes - '0' < 10) | (bytes == '_') | (bytes == '.'));
      }));
}

// Where each line ends: at its newline, or for a last one without, at the text's end. Returns
// whether the text has a NUL.
bool FindLineEnds(Text text, Buffer<uint32_t>& ends,
                  Instructions instructions = Instructions::kFastest);

}  // namespace ringmill::text
