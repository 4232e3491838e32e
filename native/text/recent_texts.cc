#include "text/recent_texts.h"

#include "base/vectorized.h"

namespace ringmill::text {
namespace {

constexpr int kSlotBits = 12;
constexpr size_t kSlotCount = size_t{1} << kSlotBits;
constexpr size_t kKeptBytes = size_t{384} << 10;
constexpr size_t kPlaceBytes = 8;
constexpr size_t kMostLeadBytes = 255;
constexpr size_t kMostBytes = RecentTexts::kMostTextBytes;
constexpr size_t kRoomBytes =
    kKeptBytes + (RecentTexts::kMostAddedCount + 1) * (kMostLeadBytes + kMostBytes + kPlaceBytes);
static_assert(kRoomBytes / kPlaceBytes <= 0xffff);

using Words = uint64_t __attribute__((vector_size(32)));

constexpr std::array<uint8_t, 2 * kMostBytes> kKeepMask = [] {
  std::array<uint8_t, 2 * kMostBytes> mask{};
  std::fill_n(mask.begin(), kMostBytes, 0xff);
  return mask;
}();

// Texts come in every size, so these two take all their steps whatever the size, and a mask
// leaves out what lies past the end.
uint32_t HashOf(Text text) {
  const uint8_t* const mask = &kKeepMask[kMostBytes - std::min(text.size(), kMostBytes)];
  Words sum{};
#pragma GCC unroll 5
  for (size_t at = 0; at < kMostBytes; at += sizeof(Words)) {
    Words own;
    Words kept_bits;
    std::memcpy(&own, text.data() + at, sizeof own);
    std::memcpy(&kept_bits, mask + at, sizeof kept_bits);
    sum += (sum << 5) + (own & kept_bits);
  }
  const uint64_t key =
      sum[0] + std::rotl(sum[1], 13) + std::rotl(sum[2], 27) + std::rotl(sum[3], 45);
  return static_cast<uint32_t>(HashTo(32, key ^ key >> 29)) | 1;
}

uint64_t DifferenceOf(Text text, const uint8_t* kept) {
  const uint8_t* const mask = &kKeepMask[kMostBytes - std::min(text.size(), kMostBytes)];
  Words difference{};
#pragma GCC unroll 5
  for (size_t at = 0; at < kMostBytes; at += sizeof(Words)) {
    Words own;
    Words other;
    Words kept_bits;
    std::memcpy(&own, text.data() + at, sizeof own);
    std::memcpy(&other, kept + at, sizeof other);
    std::memcpy(&kept_bits, mask + at, sizeof kept_bits);
    difference |= (own ^ other) & kept_bits;
  }
  return difference[0] | difference[1] | difference[2] | difference[3];
}

size_t PairOf(uint32_t hash) { return hash >> (32 - kSlotBits) & ~1U; }

// No branch depends on a line, so the processor works on many at once.
template <typename Slot>
inline void FindIn(const Slot* slots, const uint8_t* kept, std::span<Repeat> events) {
  for (Repeat& event : events) {
    event.hash = HashOf(event.text);
    __builtin_prefetch(slots + PairOf(event.hash));
  }
  for (Repeat& event : events) {
    const Slot* const pair = slots + PairOf(event.hash);
    const Slot& slot = pair[pair[0].hash == event.hash ? 0 : 1];
    const uint8_t* const bytes = kept + size_t{slot.place} * kPlaceBytes;
    const uint64_t difference = DifferenceOf(event.text, bytes + slot.lead_bytes) |
                                (slot.hash ^ event.hash) | (slot.text_bytes ^ event.text.size());
    const size_t is_same = difference == 0 ? 1 : 0;
    event.known = {bytes, (slot.lead_bytes + event.text.size()) * is_same};
  }
}

}  // namespace

RecentTexts::RecentTexts() {
  slots_.Assign(kSlotCount, {});
  sightings_.Assign(kSlotCount, 0);
  kept_.Assign(kMostBytes, 0);
  kept_.Reserve(kRoomBytes);
}

RINGMILL_VECTORIZED void RecentTexts::Find(std::span<Repeat> events) {
  if (kept_.size() >= kKeptBytes) {
    kept_.Truncate(kMostBytes);
    std::ranges::fill(slots_.span(), Slot{});
  }
  FindIn(slots_.data(), kept_.data(), events);
}

void RecentTexts::Add(Bytes lead, const Repeat& event) {
  const Text text = event.text;
  const auto sighting = static_cast<uint16_t>(event.hash);
  Slot* const pair = &slots_[PairOf(event.hash)];
  if (std::exchange(sightings_[event.hash >> (32 - kSlotBits)], sighting) != sighting ||
      lead.size() > kMostLeadBytes || text.size() > kMostBytes || pair[0].hash == event.hash) {
    return;
  }
  pair[1] = pair[0];
  pair[0] = {event.hash, static_cast<uint16_t>(kept_.size() / kPlaceBytes),
             static_cast<uint8_t>(lead.size()), static_cast<uint8_t>(text.size())};
  CopyBytes(AsBytes(text),
            CopyBytes(lead, kept_.Extend(RoundUp(lead.size() + text.size(), kPlaceBytes))));
}

}  // namespace ringmill::text
