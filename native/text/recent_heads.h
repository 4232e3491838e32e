#pragma once

#include <vector>

#include "base/hash.h"
#include "text/head.h"
#include "text/search.h"

namespace ringmill::text {

// An event on one line. Its head's own time and text are not those of this line.
struct Repeat {
  const Head* head;
  int64_t time;
  Text text;
  uint32_t hash;
  // What a sink made of a recent event with this text, and then the text; or else empty. 256 bytes
  // from its start can be loaded.
  Bytes known;
};

// Up to the point in its time, a head is nearly always one that was read a moment ago. Then only
// the fraction of the second is left to read.
class RecentHeads {
 public:
  // The repeat's head is good until the next Add.
  bool Find(Text line, Repeat& repeat) const {
    if (line.size() <= lead_bytes_ + fraction_digits_ + 2) return false;
    const char* const start = line.data();
    const Entry& entry = entries_[SlotOf(start)];
    const auto same = [&](size_t at) {
      return LoadVector(start + at) == LoadVector(entry.lead.data() + at);
    };
    const uint32_t same_bits =
        BitsOf(same(0) & same(16) & same(lead_bytes_ - 32) & same(lead_bytes_ - 16));
    if (same_bits != 0xffff || entry.lead_bytes != lead_bytes_) return false;
    const char* const end = start + lead_bytes_ + fraction_digits_;
    const int64_t low = SixDigitsBeforeColon(end - 6);
    if (low < 0 || !kTextStarts(end[2])) return false;
    int64_t fraction_ns = low * 1000;
    if (fraction_digits_ == 9) {
      Cursor digits(Text(end - 9, 3));
      fraction_ns = static_cast<int64_t>(digits.TakeNumber().value_or(0)) * 1'000'000 + low;
      if (!digits.is_done()) return false;
    }
    repeat.head = &entry.head;
    repeat.time = entry.head.time + fraction_ns;
    repeat.text = Between(end + 2, EndOf(line));
    return true;
  }

  // For a head that no later part of its line could have changed.
  void Add(Text line, const Head& head) {
    Text lead = Between(StartOf(line), StartOf(head.text));
    if (!lead.ends_with(": ") || head.clock != Clock::kNanoseconds) return;
    lead.remove_suffix(2);
    const size_t digit_count = lead.size() - TrimEnd(lead, kDigits).size();
    lead.remove_suffix(digit_count);
    if ((digit_count != 6 && digit_count != 9) || !lead.ends_with('.') ||
        lead.size() < kFewestBytes || lead.size() > kMostBytes || !head.instance.empty()) {
      return;
    }
    lead_bytes_ = lead.size();
    fraction_digits_ = digit_count;
    Entry& entry = entries_[SlotOf(StartOf(line))];
    std::ranges::copy(lead, entry.lead.begin());
    entry.lead_bytes = static_cast<uint32_t>(lead.size());
    entry.head = head;
    if (head.has_task())
      entry.head.task = {entry.lead.data() + (head.task.data() - line.data()), head.task.size()};
    entry.head.serial = ++serial_;
    entry.head.time -= head.time % 1'000'000'000;
  }

 private:
  static constexpr size_t kFewestBytes = 32;
  static constexpr size_t kMostBytes = 64;
  static constexpr int kSlotBits = 10;
  // Padding and `--ts-diff` would still belong to the head.
  static constexpr CharSet kTextStarts{" \t(", true};

  struct Entry {
    std::array<char, kMostBytes> lead{};
    Head head;
    uint32_t lead_bytes = 0;
  };

  static uint64_t WordAt(const char* at) { return Load<uint64_t>(AsBytes(Text(at, 8)).data()); }

  // Of `123456: `. Negative for anything else.
  static int64_t SixDigitsBeforeColon(const char* at) {
    const uint64_t word = WordAt(at) ^ 0x203a303030303030;
    if (((word | (word + 0x060606060606)) & 0xfffff0f0f0f0f0f0) != 0) return -1;
    const uint64_t pairs = (word * 10 + (word >> 8)) & 0x00ff00ff00ff;
    return static_cast<int64_t>((pairs & 0xff) * 10000 + (pairs >> 16 & 0xff) * 100 +
                                (pairs >> 32));
  }

  // By the PID, the CPU and the flags.
  size_t SlotOf(const char* line) const {
    const char* const end = line + lead_bytes_;
    const uint64_t key =
        WordAt(line + 16) + std::rotl(WordAt(end - 24), 21) * 31 + std::rotl(WordAt(end - 16), 5);
    return HashTo(kSlotBits, key ^ key >> 29);
  }

  std::vector<Entry> entries_{size_t{1} << kSlotBits};
  size_t lead_bytes_ = kFewestBytes;
  size_t fraction_digits_ = 6;
  uint32_t serial_ = 0;
};

}  // namespace ringmill::text
