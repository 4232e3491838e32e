#include "parquet/integer_set.h"

#include "base/hash.h"
#include "base/vectorized.h"

namespace ringmill {
namespace {

// A sparse table keeps probes, and so missed branches, rare.
constexpr size_t kSlotsPerEntry = 4;
constexpr size_t kFewestSlots = 256;
constexpr uint32_t kVacant = ~uint32_t{0};

constexpr size_t kWindowSize = size_t{1} << 16;
// Also the code of a full set's last entry, which is then merely found the slow way.
constexpr uint16_t kNotInWindow = 0xffff;
// With fewer, filling the window costs more than it saves.
constexpr size_t kFewestValuesPerEntry = 8;

// If so, no two of them have the same low 16 bits.
template <typename T, typename Value>
RINGMILL_VECTORIZED bool AreAllNear(T middle, std::span<const Value> values) {
  const auto start = static_cast<T>(middle - kWindowSize / 2);
  T distances = 0;
  for (const Value value : values) distances |= static_cast<T>(value - start);
  return uint64_t{distances} < kWindowSize;
}

}  // namespace

IntegerSet::Slot& IntegerSet::SlotFor(uint64_t value) {
  size_t index = HashTo(slot_bits_, value);
  while (slots_[index].code != kVacant && slots_[index].value != value) {
    index = (index + 1) & (slots_.size() - 1);
  }
  return slots_[index];
}

[[gnu::noinline]] uint32_t IntegerSet::FindOrAdd(uint64_t value) {
  Slot& slot = SlotFor(value);
  if (slot.code != kVacant) return slot.code;
  const auto code = static_cast<uint32_t>(entries_.size());
  slot = {value, code};
  entries_.Push(value);
  if (entries_.size() * kSlotsPerEntry > slots_.size()) Rebuild(slots_.size() * 2);
  return code;
}

void IntegerSet::Rebuild(size_t slot_count) {
  slot_count = std::max(slot_count, std::bit_ceil(entries_.size() * kSlotsPerEntry));
  // base/hash.h describes these vacant slots.
  slots_.Assign(slot_count, {0, kVacant});
  slots_[0].value = 1;
  slot_bits_ = std::countr_zero(slot_count);
  for (uint32_t code = 0; code < entries_.size(); ++code) {
    SlotFor(entries_[code]) = {entries_[code], code};
  }
}

void IntegerSet::Truncate(size_t size) {
  entries_.Truncate(size);
  slots_ = {};
}

template <typename T>
bool IntegerSet::EncodeByHash(std::span<const T> values, size_t max_size, uint16_t* codes) {
  const Slot* slots = slots_.data();
  int slot_bits = slot_bits_;
#pragma GCC unroll 8
  for (const uint64_t value : values) {
    const Slot& slot = slots[HashTo(slot_bits, value)];
    if (slot.value == value) [[likely]] {
      *codes++ = static_cast<uint16_t>(slot.code);
      continue;
    }
    *codes++ = static_cast<uint16_t>(FindOrAdd(value));
    if (entries_.size() > max_size) return false;
    slots = slots_.data();
    slot_bits = slot_bits_;
  }
  return true;
}

template <typename T>
bool IntegerSet::EncodeByWindow(std::span<const T> values, size_t max_size, Window& window,
                                uint16_t* codes) {
  // It goes back only once it is blank again, so an exception cannot leave codes in it.
  Window taken = std::move(window);
  if (taken.empty()) taken.Assign(kWindowSize, kNotInWindow);
  uint16_t* const code_of = taken.data();
  for (size_t code = 0; code < entries_.size(); ++code) {
    code_of[entries_[code] % kWindowSize] = static_cast<uint16_t>(code);
  }
#pragma GCC unroll 8
  for (const T& value : values) {
    uint16_t code = code_of[value % kWindowSize];
    if (code == kNotInWindow) [[unlikely]] {
      code = code_of[value % kWindowSize] = static_cast<uint16_t>(FindOrAdd(value));
      if (entries_.size() > max_size) break;
    }
    *codes++ = code;
  }
  for (const uint64_t entry : entries()) code_of[entry % kWindowSize] = kNotInWindow;
  window = std::move(taken);
  return entries_.size() <= max_size;
}

template <typename T>
bool IntegerSet::Encode(std::span<const T> values, size_t max_size, Window& window,
                        uint16_t* codes) {
  if (slots_.empty()) Rebuild(kFewestSlots);
  const size_t size_before = entries_.size();
  const bool fits_window = (size_before + 1) * kFewestValuesPerEntry <= values.size() &&
                           AreAllNear(values[0], entries()) && AreAllNear(values[0], values);
  const bool has_room = fits_window ? EncodeByWindow(values, max_size, window, codes)
                                    : EncodeByHash(values, max_size, codes);
  if (!has_room) Truncate(size_before);
  return has_room;
}

template bool IntegerSet::Encode(std::span<const uint8_t>, size_t, Window&, uint16_t*);
template bool IntegerSet::Encode(std::span<const uint16_t>, size_t, Window&, uint16_t*);
template bool IntegerSet::Encode(std::span<const uint32_t>, size_t, Window&, uint16_t*);
template bool IntegerSet::Encode(std::span<const uint64_t>, size_t, Window&, uint16_t*);

}  // namespace ringmill
