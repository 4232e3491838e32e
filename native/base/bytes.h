#pragma once

#include <algorithm>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <span>
#include <string_view>

namespace ringmill {

static_assert(std::endian::native == std::endian::little,
              "Arrow and Parquet buffers are written in the host's byte order");

using Bytes = std::span<const uint8_t>;
using MutableBytes = std::span<uint8_t>;
__extension__ using Int128 = __int128;
__extension__ using Uint128 = unsigned __int128;

// Reads at any alignment. The caller has checked the range.
template <typename T, bool kBigEndian = false>
inline T Load(const uint8_t* at) {
  T value;
  std::memcpy(&value, at, sizeof value);
  if constexpr (kBigEndian && sizeof(T) == 2) return static_cast<T>(__builtin_bswap16(value));
  if constexpr (kBigEndian && sizeof(T) == 4) return static_cast<T>(__builtin_bswap32(value));
  if constexpr (kBigEndian && sizeof(T) == 8) return static_cast<T>(__builtin_bswap64(value));
  return value;
}

template <typename T>
inline T LoadInOrder(const uint8_t* at, bool big_endian) {
  return big_endian ? Load<T, true>(at) : Load<T, false>(at);
}

template <typename T>
inline void Store(uint8_t* at, T value) {
  std::memcpy(at, &value, sizeof value);
}

template <typename T>
inline void StoreInOrder(uint8_t* at, T value, bool big_endian) {
  Store(at, value);
  if (big_endian) std::reverse(at, at + sizeof value);
}

// For more than this, memcpy takes to an instruction that is slow to start, and that some
// processors run many times slower if the target lies just past the source within 4 KiB.
constexpr size_t kCopiedPieceBytes = 1024;

// Returns the end of the copy.
[[gnu::noinline]] inline uint8_t* CopyInPieces(Bytes from, uint8_t* to) {
  while (!from.empty()) {
    const size_t size_bytes = std::min(from.size(), kCopiedPieceBytes);
    // The compiler would turn a memcpy of this size into that same instruction.
    std::memmove(to, from.data(), size_bytes);
    from = from.subspan(size_bytes);
    to += size_bytes;
  }
  return to;
}

// Returns the end of the copy. std::ranges::copy would not become a memcpy.
inline uint8_t* CopyBytes(Bytes from, uint8_t* to) {
  const uintptr_t lead_bytes =
      reinterpret_cast<uintptr_t>(to) - reinterpret_cast<uintptr_t>(from.data());
  if (from.size() > kCopiedPieceBytes && (lead_bytes - 1) % 4096 < 64) [[unlikely]]
    return CopyInPieces(from, to);
  if (!from.empty()) std::memcpy(to, from.data(), from.size());
  return to + from.size();
}

// Calls `visit` with a zero of the unsigned type that is `width_bytes` wide: 1, 2, 4 or 8.
template <typename Visit>
inline decltype(auto) WithUnsignedOfWidth(size_t width_bytes, Visit&& visit) {
  switch (width_bytes) {
    case 1:
      return visit(uint8_t{});
    case 2:
      return visit(uint16_t{});
    case 4:
      return visit(uint32_t{});
    default:
      return visit(uint64_t{});
  }
}

inline uint64_t LoadUnsigned(const uint8_t* at, size_t width_bytes, bool big_endian) {
  return WithUnsignedOfWidth(width_bytes, [&](auto zero) -> uint64_t {
    return LoadInOrder<decltype(zero)>(at, big_endian);
  });
}

template <typename T, size_t kExtent>
inline Bytes AsBytes(std::span<T, kExtent> items) {
  return {reinterpret_cast<const uint8_t*>(items.data()), items.size_bytes()};
}

inline Bytes AsBytes(std::string_view text) { return AsBytes(std::span(text)); }

inline std::string_view AsText(Bytes bytes) {
  return {reinterpret_cast<const char*>(bytes.data()), bytes.size()};
}

inline Bytes UpToNul(Bytes text) {
  return text.first(std::min(AsText(text).find('\0'), text.size()));
}

constexpr size_t RoundUp(size_t value, size_t step) { return (value + step - 1) / step * step; }

}  // namespace ringmill
