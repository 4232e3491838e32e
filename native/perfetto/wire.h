// Protobuf's wire format.
#pragma once

#include <array>

#include "base/varint.h"

namespace ringmill::perfetto {

enum class Wire : uint8_t { kVarint = 0, kFixed64 = 1, kSized = 2, kFixed32 = 5 };

struct WireField {
  uint32_t number = 0;
  Wire wire = Wire::kVarint;
  // Of a sized field, its size.
  uint64_t value = 0;
  // Empty for a varint.
  Bytes bytes;

  bool is_sized() const { return wire == Wire::kSized; }
  int32_t int32() const { return static_cast<int32_t>(value); }
};

// Returns where the number ends; null if it does not end before `end`, or is too long.
[[gnu::always_inline]] inline const uint8_t* ReadVarint(const uint8_t* at, const uint8_t* end,
                                                        uint64_t& value) {
  if (at != end && *at < 0x80) [[likely]] {
    value = *at;
    return at + 1;
  }
  if (end - at >= 8) [[likely]] {
    // Times and addresses are long, so up to eight bytes are joined at once.
    auto word = Load<uint64_t>(at);
    if (const uint64_t stops = ~word & 0x8080808080808080; stops != 0) {
      word &= (stops ^ (stops - 1)) & 0x7f7f7f7f7f7f7f7f;
      word = (word & 0x007f007f007f007f) | (word & 0x7f007f007f007f00) >> 1;
      word = (word & 0x00003fff00003fff) | (word & 0x3fff00003fff0000) >> 2;
      value = (word & 0x0fffffff) | (word >> 32) << 28;
      return at + std::countr_zero(stops) / 8 + 1;
    }
  }
  value = 0;
  for (int shift = 0; shift < 64 && at != end; shift += 7) {
    value |= uint64_t{*at & 0x7fU} << shift;
    if (*at++ < 0x80) return at;
  }
  return nullptr;
}

// For a field whose tag has been read. Returns where it ends; null if that is not by `end`.
[[gnu::always_inline]] inline const uint8_t* ReadValue(const uint8_t* at, const uint8_t* end,
                                                       WireField& field) {
  if (field.wire == Wire::kVarint) return ReadVarint(at, end, field.value);
  if (field.is_sized()) [[likely]] {
    at = ReadVarint(at, end, field.value);
    if (at == nullptr || field.value > static_cast<size_t>(end - at)) return nullptr;
    field.bytes = {at, field.value};
  } else {
    const ptrdiff_t size_bytes = field.wire == Wire::kFixed64 ? 8 : 4;
    if ((size_bytes == 4 && field.wire != Wire::kFixed32) || size_bytes > end - at) return nullptr;
    field.bytes = {at, at + size_bytes};
    field.value = LoadUnsigned(at, field.bytes.size(), false);
  }
  return at + field.bytes.size();
}

// Calls `visit` for each field of a message. False if the message is malformed, or has too many.
template <typename Visit>
[[gnu::always_inline]] inline bool ForEachField(Bytes message, Visit&& visit,
                                                size_t most_fields = ~size_t{0}) {
  const uint8_t* at = message.data();
  const uint8_t* const end = at + message.size();
  for (size_t count = 0; at != end; ++count) {
    uint64_t tag = 0;
    at = ReadVarint(at, end, tag);
    if (at == nullptr || tag < 8 || tag > ~uint32_t{0} || count == most_fields) return false;
    WireField field{static_cast<uint32_t>(tag >> 3), static_cast<Wire>(tag & 7), 0, {}};
    at = ReadValue(at, end, field);
    if (at == nullptr) return false;
    visit(field);
  }
  return true;
}

// The first `kCount` fields of a small message, by number. One that is absent has the number 0.
template <size_t kCount>
struct FieldsByNumber {
  explicit FieldsByNumber(Bytes message) {
    is_whole = ForEachField(message, [&](const WireField& field) {
      if (field.number <= kCount) fields[field.number - 1] = field;
    });
  }

  const WireField& operator[](size_t number) const { return fields[number - 1]; }
  bool Has(size_t number) const { return fields[number - 1].number != 0; }

  std::array<WireField, kCount> fields{};
  bool is_whole;
};

// Adds the items of a repeated number, whether they are packed or not.
inline bool AppendNumbers(const WireField& field, Buffer<uint64_t>& numbers) {
  if (!field.is_sized()) {
    numbers.Push(field.value);
    return true;
  }
  const uint8_t* const end = field.bytes.data() + field.bytes.size();
  for (const uint8_t* at = field.bytes.data(); at != end;) {
    at = ReadVarint(at, end, *numbers.Extend(1));
    if (at == nullptr) return false;
  }
  return true;
}

inline void AppendTag(uint32_t number, Wire wire, ByteBuffer& out) {
  AppendVarint(number << 3 | static_cast<uint32_t>(wire), out);
}

inline void AppendNumber(uint32_t number, uint64_t value, ByteBuffer& out) {
  AppendTag(number, Wire::kVarint, out);
  AppendVarint(value, out);
}

inline void AppendBytes(uint32_t number, Bytes bytes, ByteBuffer& out) {
  AppendTag(number, Wire::kSized, out);
  AppendVarint(bytes.size(), out);
  out.Append(bytes);
}

// A message of what `fill` appends to `out`.
template <typename Fill>
void AppendMessage(uint32_t number, ByteBuffer& out, Fill fill) {
  AppendTag(number, Wire::kSized, out);
  out.Push(0);
  const size_t start = out.size();
  fill();
  size_t size_bytes = out.size() - start;
  uint8_t* length = &out[start - 1];
  if (size_bytes >= 0x80) {
    const auto extra_bytes = static_cast<size_t>(std::bit_width(size_bytes) - 1) / 7;
    out.Extend(extra_bytes);
    length = &out[start - 1];
    std::memmove(length + 1 + extra_bytes, length + 1, size_bytes);
    for (; size_bytes >= 0x80; size_bytes >>= 7)
      *length++ = static_cast<uint8_t>(size_bytes | 0x80);
  }
  *length = static_cast<uint8_t>(size_bytes);
}

}  // namespace ringmill::perfetto
