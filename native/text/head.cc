#include "text/head.h"

#include "indexed/block_index.h"
#include "text/limits.h"
#include "text/value.h"

namespace ringmill::text {
namespace {

constexpr size_t kMaxPidDigits = 9;
constexpr int64_t kBillion = 1'000'000'000;
// With any nanoseconds, this still fits 63 bits.
constexpr uint64_t kMaxSeconds = 9'223'372'035;

constexpr int kIrqsOff = 0x01;
// Kernels before 6.13 use this bit for "cannot tell whether interrupts are off".
constexpr int kLazyResched = 0x02;
constexpr int kNeedResched = 0x04;
constexpr int kHardirq = 0x08;
constexpr int kSoftirq = 0x10;
constexpr int kPreemptResched = 0x20;
constexpr int kNmi = 0x40;
constexpr int kBhOff = 0x80;

using LetterBits = std::array<int16_t, 256>;

// Any unknown letter makes the bits of a whole column negative.
constexpr LetterBits BitsByLetter(Text letters, std::initializer_list<int> bits) {
  LetterBits table{};
  for (int16_t& one : table) one = -1;
  table['.'] = 0;
  for (size_t at = 0; at < letters.size(); ++at)
    table[static_cast<uint8_t>(letters[at])] = static_cast<int16_t>(bits.begin()[at]);
  return table;
}

constexpr LetterBits kInterrupts =
    BitsByLetter("dDbX", {kIrqsOff, kIrqsOff | kBhOff, kBhOff, kLazyResched});
constexpr LetterBits kResched = BitsByLetter(
    "nplNbLB", {kNeedResched, kPreemptResched, kLazyResched, kNeedResched | kPreemptResched,
                kNeedResched | kLazyResched, kPreemptResched | kLazyResched,
                kNeedResched | kPreemptResched | kLazyResched});
constexpr LetterBits kContexts =
    BitsByLetter("hsHzZ", {kHardirq, kSoftirq, kHardirq | kSoftirq, kNmi, kNmi | kHardirq});
constexpr LetterBits kDepths =
    BitsByLetter("0123456789abcdef", {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15});

// After the parenthesis.
bool TakeTgid(Cursor& cursor, Head& head) {
  cursor.SkipBlanks();
  if (const auto tgid = cursor.TakeNumber(kMaxPidDigits)) head.tgid = static_cast<int32_t>(*tgid);
  while (head.tgid == kAbsent && cursor.Take('-')) continue;
  head.has_tgid_column = true;
  if (!cursor.Take(')')) return false;
  cursor.SkipBlanks();
  return true;
}

// Returns whether the CPU was in brackets. The latency format has none, and always has flags.
std::optional<bool> ReadAfterName(Cursor cursor, Head& head) {
  head = {};
  if (!TakePid(cursor, head) || !cursor.SkipBlanks()) return std::nullopt;
  if (cursor.Take('(') && !TakeTgid(cursor, head)) return std::nullopt;
  const bool is_bracketed = cursor.Take('[');
  if (!TakeCpu(cursor, head) || (is_bracketed && !cursor.Take(']'))) return std::nullopt;
  if (is_bracketed) cursor.SkipBlanks();
  if (!kDigits(cursor.Peek()) && !TakeFlags(cursor, head)) return std::nullopt;
  cursor.SkipBlanks();
  if (!TakeTime(cursor, head)) return std::nullopt;
  if (!is_bracketed && kDelayMarks(cursor.Peek())) cursor.Skip(1);
  if (!cursor.Take(':')) return std::nullopt;
  cursor.SkipBlanks();
  head.text = cursor.rest();
  // `trace-cmd report --ts-diff`
  if (cursor.Take("(+")) {
    cursor.TakeWhile(kDigits);
    if (cursor.Take(") ")) head.text = TrimStart(cursor.rest());
  }
  return is_bracketed;
}

// trace-cmd puts the instance, if there is one, before the task's column.
void PlaceName(Text name, Head& head) {
  if (name.size() > kTaskColumnBytes + 2) {
    const size_t colon = name.size() - kTaskColumnBytes - 2;
    if (name.substr(colon).starts_with(": ")) {
      head.instance = TrimStart(name.substr(0, colon));
      name.remove_prefix(colon + 1);
    }
  }
  // What stands before the kernel's own padding is another tool's, such as a line's number.
  if (name.size() > kTaskColumnBytes &&
      name.substr(name.size() - kTaskColumnBytes).starts_with("  ")) {
    name = name.substr(name.size() - kTaskColumnBytes);
  }
  SetTask(TrimStart(name, kAnyOf<" ">), head);
}

bool TakeHexWord(Cursor& cursor, uint64_t& number) {
  const Text digits = cursor.TakeWhile(kHexDigits);
  number = ParseHex(digits).value_or(0);
  return digits.size() >= 8 && digits.size() <= 16;
}

// `12.345ms`, or ticks.
bool TakeVerboseTime(Cursor& cursor, Head& head) {
  const Cursor start = cursor;
  const auto whole = cursor.TakeNumber(12);
  if (!whole || !cursor.Take('.')) return TakeTime(cursor = start, head);
  if (!Cursor(cursor).TakeLike("999ms")) return false;
  head.clock = Clock::kNanoseconds;
  head.time = static_cast<int64_t>(*whole * 1000 + cursor.TakeNumber().value_or(0)) * 1000;
  return cursor.Take("ms");
}

}  // namespace

bool TakeTime(Cursor& cursor, Head& head) {
  const auto whole = cursor.TakeNumber();
  if (!whole) return false;
  head.clock = Clock::kNanoseconds;
  if (cursor.Take('.')) {
    const char* const start = cursor.at();
    auto fraction = cursor.TakeNumber(9);
    if (!fraction || *whole > kMaxSeconds) return false;
    for (ptrdiff_t count = cursor.at() - start; count < 9; ++count) *fraction *= 10;
    head.time = static_cast<int64_t>(*whole * kBillion + *fraction);
    return true;
  }
  const uint64_t scale = cursor.Take("us") || cursor.Take(" us") ? 1000 : 1;
  if (scale == 1) head.clock = Clock::kTicks;
  head.time = static_cast<int64_t>(*whole * scale);
  return *whole / (kBillion / scale) <= kMaxSeconds;
}

bool TakePid(Cursor& cursor, Head& head) {
  const auto pid = cursor.TakeNumber(kMaxPidDigits);
  if (pid) head.pid = static_cast<int32_t>(*pid);
  return pid.has_value();
}

bool TakeCpu(Cursor& cursor, Head& head) {
  const auto cpu = cursor.TakeNumber();
  if (!cpu || *cpu >= kMaxCpuCount) return false;
  head.cpu = static_cast<uint16_t>(*cpu);
  return true;
}

bool TakeFlags(Cursor& cursor, Head& head) {
  constexpr size_t kFewestLetters = 4;
  constexpr size_t kMostLetters = 8;
  // Real-time kernels have a third letter of their own.
  constexpr size_t kFewestRealTimeLetters = 6;
  const Bytes letters = AsBytes(cursor.TakeWhile(kNameChars));
  if (letters.size() < kFewestLetters || letters.size() > kMostLetters) return false;
  const size_t context = letters.size() >= kFewestRealTimeLetters ? 3 : 2;
  const int flags = kInterrupts[letters[0]] | kResched[letters[1]] | kContexts[letters[context]];
  const int migration = letters.size() > kFewestLetters ? kDepths[letters.back()] : 0;
  const int preempt_count = kDepths[letters[context + 1]] | migration * 16;
  head.flags = static_cast<int16_t>(flags < 0 || preempt_count < 0 ? kAbsent : flags);
  head.preempt_count = static_cast<uint8_t>(preempt_count);
  return true;
}

void SetTask(Text name, Head& head) {
  Cursor cursor(name);
  const bool is_unknown = name == "<...>" || (cursor.Take('<') && cursor.TakeNumber() == head.pid &&
                                              cursor.rest() == ">");
  head.task = is_unknown ? Text() : name;
}

bool ReadHeadAt(Text line, size_t name_bytes, Head& head) {
  if (name_bytes >= line.size() || line[name_bytes] != '-') return false;
  if (!ReadAfterName(Cursor(line.substr(name_bytes + 1)), head).has_value()) return false;
  PlaceName(line.substr(0, name_bytes), head);
  return true;
}

bool ReadEventHead(Text line, bool is_logged, Head& head) {
  const Text start = line.substr(0, kMaxTaskNameBytes);
  for (size_t dash = start.find('-'); dash != Text::npos; dash = start.find('-', dash + 1)) {
    const auto is_bracketed = ReadAfterName(Cursor(line.substr(dash + 1)), head);
    if (!is_bracketed.has_value()) continue;
    const size_t column_bytes = *is_bracketed ? kTaskColumnBytes : kLatencyTaskColumnBytes;
    const size_t name_bytes = is_logged ? std::min(dash, column_bytes) : dash;
    PlaceName(line.substr(dash - name_bytes, name_bytes), head);
    return true;
  }
  return false;
}

bool ReadVerboseHead(Text line, Head& head) {
  Cursor cursor(line);
  cursor.Skip(kTaskColumnBytes);
  head = {};
  if (!cursor.SkipBlanks() || !TakePid(cursor, head) || !cursor.SkipBlanks() ||
      !TakeCpu(cursor, head) || !cursor.Take(' ')) {
    return false;
  }
  const auto flags = cursor.TakeNumber(3);
  uint64_t preempt_count = 0;
  uint64_t unused = 0;
  if (!flags || !cursor.Take(' ') || !TakeHexWord(cursor, preempt_count) || !cursor.Take(' ') ||
      !TakeHexWord(cursor, unused) || !cursor.Take(" [") || !TakeHexWord(cursor, unused) ||
      !cursor.Take("] ") || !TakeVerboseTime(cursor, head) || !cursor.Take(" (+") ||
      cursor.TakeWhile(kAnyOf<"0-9.ms-">).empty() || !cursor.Take("): ")) {
    return false;
  }
  head.flags = static_cast<int16_t>(*flags & 0xff);
  head.preempt_count = static_cast<uint8_t>(preempt_count);
  head.text = cursor.rest();
  PlaceName(line.substr(0, kTaskColumnBytes), head);
  return true;
}

bool ReadMarkerHead(Text line, Head& head) {
  Cursor cursor(line);
  head = {};
  head.style = Style::kMarker;
  head.clock = Clock::kNanoseconds;
  head.instance = cursor.TakeWhile(kDigits);
  const auto take = [&] {
    const Value value = TakeDecimal(cursor);
    return value.traits == 0 ? kAbsent : static_cast<int64_t>(value.number);
  };
  head.time = take();
  head.cpu = static_cast<uint16_t>(take());
  head.pid = static_cast<int32_t>(take());
  head.flags = static_cast<int16_t>(take());
  head.preempt_count = static_cast<uint8_t>(take());
  head.text = TrimStart(cursor.rest());
  return head.text.substr(0, kMaxKeyBytes).find(": ") != Text::npos;
}

std::optional<size_t> FindGluedHead(Text text, size_t bracket, Head& head) {
  if (!Cursor(text.substr(bracket)).TakeLike("[999")) return std::nullopt;
  for (size_t dash = bracket; dash >= kTaskColumnBytes && bracket - dash <= 2 * kTaskColumnBytes;
       --dash) {
    const size_t start = dash - kTaskColumnBytes;
    if (text[start] == ' ' && ReadHeadAt(text.substr(start), kTaskColumnBytes, head)) return start;
  }
  return std::nullopt;
}

}  // namespace ringmill::text
