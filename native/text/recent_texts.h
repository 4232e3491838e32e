#pragma once

#include "base/hash.h"
#include "text/search.h"

namespace ringmill::text {

// Remembers some bytes for each of the texts that were added lately.
class RecentTexts {
 public:
  // Of a text and its bytes together.
  static constexpr size_t kMostBytes = 252;

  RecentTexts() {
    for (Entry& entry : entries_.Reset(size_t{1} << kSlotBits)) entry.text_bytes = kVacant;
  }

  // What was added with the text, which lies at its end.
  std::optional<Bytes> Find(Text text) const {
    const Entry& entry = entries_[SlotOf(text)];
    if (entry.text_bytes != text.size() ||
        std::memcmp(entry.bytes.data() + entry.lead_bytes, text.data(), text.size()) != 0) {
      return std::nullopt;
    }
    return Bytes(entry.bytes.data(), entry.lead_bytes + text.size());
  }

  void Add(Bytes lead, Text text) {
    if (lead.size() + text.size() > kMostBytes) return;
    Entry& entry = entries_[SlotOf(text)];
    entry.lead_bytes = static_cast<uint16_t>(lead.size());
    entry.text_bytes = static_cast<uint16_t>(text.size());
    CopyBytes(AsBytes(text), CopyBytes(lead, entry.bytes.data()));
  }

 private:
  static constexpr int kSlotBits = 11;
  static constexpr uint16_t kVacant = 0xffff;

  struct Entry {
    uint16_t lead_bytes;
    uint16_t text_bytes;
    std::array<uint8_t, kMostBytes> bytes;
  };

  // Some words from all over the text, with no loop whose length would be hard to predict.
  static size_t SlotOf(Text text) {
    if (text.size() < 8) return 0;
    const size_t last = text.size() - 8;
    uint64_t key = text.size();
#pragma GCC unroll 7
    for (size_t step = 0; step <= 6; ++step)
      key = std::rotl(key, 9) + Load<uint64_t>(AsBytes(text).data() + last * step / 6);
    return HashTo(kSlotBits, key ^ key >> 31);
  }

  Buffer<Entry> entries_;
};

}  // namespace ringmill::text
