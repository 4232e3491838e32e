// One sub-buffer of the kernel's ring: a u64 time, a commit word of the kernel's long size, then
// records. Knows pages and time, and nothing of events or files.
#pragma once

#include <optional>

#include "base/bytes.h"

namespace ringmill {

struct PageLayout {
  uint32_t page_bytes = 0;
  uint32_t commit_bytes = 0;
  uint32_t data_offset = 0;
  bool big_endian = false;
};

enum class Damage : uint8_t {
  kNone,
  kBlankPage,
  kCutPage,
  kPageLength,
  kRecordLength,
  kRecordOverrun,
  kChunk,
  kEventFields,
};

const char* Describe(Damage damage);

struct Page {
  uint64_t time = 0;
  Bytes records;
  bool follows_loss = false;
  // Absent where the kernel had no room to note it.
  std::optional<uint64_t> lost_count;
  Damage damage = Damage::kNone;
};

// `bytes` is shorter than a page where the file was cut; the records that are there are kept.
Page ParsePage(Bytes bytes, const PageLayout& layout);

namespace page_internal {

constexpr uint32_t kDeltaBits = 27;
constexpr uint32_t kDeltaMask = (1U << kDeltaBits) - 1;
constexpr uint32_t kLongestInlineType = 28;
constexpr uint32_t kPadding = 29;
constexpr uint32_t kTimeExtend = 30;

// An absolute stamp has 59 bits; the five above them come from the time before it.
inline uint64_t WidenStamp(uint64_t stamp, uint64_t previous) {
  constexpr uint64_t kStampRange = uint64_t{1} << 59;
  const uint64_t top_bits = previous & ~(kStampRange - 1);
  if (top_bits == 0) return stamp;
  const uint64_t widened = stamp | top_bits;
  return widened < previous ? widened + kStampRange : widened;
}

// What follows the header of padding, a time record or a long data record.
struct LongForm {
  // Set if the page ends here.
  std::optional<Damage> ending;
  size_t skipped_bytes = 0;
  // Zero for all but a data record.
  size_t payload_bytes = 0;
  uint64_t time = 0;
};

template <bool kBigEndian>
inline LongForm ReadLongForm(uint32_t type, uint32_t delta, Bytes rest, uint64_t time) {
  if (type == kPadding && (delta == 0 || rest.size() < 4)) return {Damage::kNone};
  if (rest.size() < 4) return {Damage::kRecordOverrun};
  const uint64_t word = Load<uint32_t, kBigEndian>(rest.data());
  if (type == kPadding) {
    // Filler at the end of a page may reach past the committed length.
    if (word >= rest.size()) return {Damage::kNone};
    if (word < 4 || word % 4 != 0) return {Damage::kRecordLength};
    // A discarded event keeps its delta, and the writer's clock has moved past it.
    return {std::nullopt, word, 0, time + delta};
  }
  if (type != 0) {
    const uint64_t wide = word << kDeltaBits | delta;
    return {std::nullopt, 4, 0, type == kTimeExtend ? time + wide : WidenStamp(wide, time)};
  }
  if (word <= 4) return {Damage::kRecordLength};
  return {std::nullopt, 4, RoundUp(word - 4, 4), time};
}

}  // namespace page_internal

// Calls `visit(time, payload)` for each data record; a payload has at least 4 bytes. Stops at the
// first record that cannot be right, and says why.
template <bool kBigEndian, typename Visit>
inline Damage WalkRecords(const Page& page, Visit&& visit) {
  using namespace page_internal;
  const uint8_t* at = page.records.data();
  const uint8_t* const end = at + page.records.size();
  uint64_t time = page.time;
  while (end - at >= 4) {
    const auto header = Load<uint32_t, kBigEndian>(at);
    const uint32_t type = kBigEndian ? header >> kDeltaBits : header & 31;
    const uint32_t delta = kBigEndian ? header & kDeltaMask : header >> 5;
    at += 4;
    size_t payload_bytes = size_t{type} * 4;
    if (type - 1 >= kLongestInlineType) [[unlikely]] {
      const LongForm form = ReadLongForm<kBigEndian>(type, delta, {at, end}, time);
      if (form.ending) return *form.ending;
      at += form.skipped_bytes;
      time = form.time;
      payload_bytes = form.payload_bytes;
      if (payload_bytes == 0) continue;
    }
    if (payload_bytes > static_cast<size_t>(end - at)) [[unlikely]] {
      return Damage::kRecordOverrun;
    }
    time += delta;
    visit(time, Bytes(at, payload_bytes));
    at += payload_bytes;
  }
  return at == end ? Damage::kNone : Damage::kRecordOverrun;
}

// As WalkRecords, in either byte order; returns what is wrong with the page as a whole.
template <typename Visit>
inline Damage WalkPage(const Page& page, bool big_endian, Visit&& visit) {
  const Damage found =
      big_endian ? WalkRecords<true>(page, visit) : WalkRecords<false>(page, visit);
  return page.damage == Damage::kNone ? found : page.damage;
}

}  // namespace ringmill
