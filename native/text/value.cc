#include "text/value.h"

namespace ringmill::text {
namespace {

constexpr size_t kMaxHexDigits = 16;
constexpr size_t kFewestPointerDigits = 8;
constexpr int kMinorBits = 20;
constexpr uint32_t kPlain = trait::kInteger | trait::kNoUnit;
constexpr uint32_t kCertain = kPlain | trait::kUnlikePointer;

constexpr std::array<int8_t, 256> kHexValues = [] {
  std::array<int8_t, 256> values{};
  for (int8_t& value : values) value = -1;
  for (int8_t digit = 0; digit < 16; ++digit) {
    values["0123456789abcdef"[digit]] = digit;
    values["0123456789ABCDEF"[digit]] = digit;
  }
  return values;
}();

Parsed ParseWord(Text text) {
  if (text == "true" || text == "false") return {text == "true" ? 1U : 0U, trait::kBool};
  return {0, text == "(nil)" ? kPlain | trait::kHex : trait::kText};
}

// With no `0x`, only its width and its letters tell a pointer from a decimal.
Parsed ParseUnmarked(Text text) {
  const bool is_wide = text.size() >= kFewestPointerDigits && text.size() <= kMaxHexDigits;
  if (auto [number, traits] = ParseDecimal(text); traits != 0) {
    if (is_wide && text[0] != '-') traits &= ~trait::kUnlikePointer;
    if (text.size() == kMaxHexDigits && text[0] == '0') traits |= trait::kPadded;
    return {number, traits};
  }
  if (!kHexDigits(text[0])) return ParseWord(text);
  const Text lead = text.substr(0, text.size() - 1);
  const bool has_last_letter = !lead.empty() && IsAll(lead, kDigits);
  if (has_last_letter && text.back() == 'B' && (lead.size() == 1 || lead[0] != '0')) {
    if (const Parsed size = ParseDecimal(lead); size.traits != 0) {
      const uint32_t unlike = is_wide ? 0 : trait::kUnlikePointer;
      return {size.number, trait::kInteger | trait::kByteUnit | unlike};
    }
  }
  const auto number = is_wide ? ParseHex(text) : std::nullopt;
  if (!number) return ParseWord(text);
  const bool may_be_unit = has_last_letter && text.size() < kMaxHexDigits;
  return {*number, kPlain | (may_be_unit ? trait::kLastLetter : trait::kHexLetters)};
}

// Linux 4.14 renumbered the states, so their bits wait until all letters have been seen.
Parsed ParseState(Text text, Reading reading) {
  static constexpr CharSet kCurrent("RSDTtXZPI|+");
  static constexpr CharSet kAll("RSDTtXZPIxKWN|+");
  if (!IsAll(text, kAll)) return ParseUnmarked(text);
  return {0, kCertain | trait::kStateLetters |
                 (IsAll(text, kCurrent) ? 0 : trait::kOldStateLetters) |
                 (text[0] == 'I' || text[0] == 'P' ? trait::kNewStateLetters : 0) |
                 (reading == Reading::kPluginState ? trait::kPluginLetters : 0)};
}

Value TakeMajorAndMinor(Cursor& cursor, Value (*take)(Cursor&)) {
  const Value major = take(cursor);
  const Value minor = cursor.Take(',') || cursor.Take(':') ? take(cursor) : kNoValue;
  if (major.traits == 0 || minor.traits == 0 || major.number >> (32 - kMinorBits) != 0 ||
      minor.number >> kMinorBits != 0) {
    return kNoValue;
  }
  return NumberValue(Between(StartOf(major.text), cursor.at()),
                     major.number << kMinorBits | minor.number);
}

}  // namespace

std::optional<uint64_t> ParseHex(Text digits) {
  if (digits.empty() || digits.size() > kMaxHexDigits) return std::nullopt;
  uint64_t number = 0;
  int all_bits = 0;
  for (const uint8_t character : AsBytes(digits)) {
    all_bits |= kHexValues[character];
    number = number << 4 | (kHexValues[character] & 0xf);
  }
  return all_bits < 0 ? std::nullopt : std::optional(number);
}

Parsed ParseDecimal(Text text) {
  constexpr size_t kSafeDigits = 19;
  const bool is_negative = text.starts_with('-');
  if (is_negative) text.remove_prefix(1);
  if (text.empty()) return {};
  uint64_t number = 0;
  size_t at = 0;
  // Eight digits at a time, for times and addresses.
  for (; at + 8 <= std::min(text.size(), kSafeDigits); at += 8) {
    uint64_t word = Load<uint64_t>(AsBytes(text).data() + at) ^ 0x3030303030303030;
    if (((word | (word + 0x0606060606060606)) & 0xf0f0f0f0f0f0f0f0) != 0) return {};
    word = (word * 10 + (word >> 8)) & 0x00ff00ff00ff00ff;
    word = (word * 100 + (word >> 16)) & 0x0000ffff0000ffff;
    number = number * 100'000'000 + ((word * 10000 + (word >> 32)) & 0xffffffff);
  }
  for (; at < text.size(); ++at) {
    const uint64_t digit = static_cast<uint8_t>(text[at] - '0');
    if (digit > 9 || (at >= kSafeDigits && number > (~uint64_t{0} - digit) / 10)) return {};
    number = number * 10 + digit;
  }
  if (!is_negative || number == 0) return {number, kCertain};
  return number > uint64_t{1} << 63 ? Parsed() : Parsed{-number, kCertain | trait::kNegative};
}

Value TakeHex(Cursor& cursor) {
  cursor.SkipBlanks();
  const char* const start = cursor.at();
  cursor.Take("0x");
  const auto number = ParseHex(cursor.TakeWhile(kHexDigits));
  return number ? NumberValue(Between(start, cursor.at()), *number, trait::kHex) : kNoValue;
}

Value TakeOctal(Cursor& cursor) {
  static constexpr CharSet kOctalDigits("0-7");
  constexpr size_t kMostDigits = 21;
  cursor.SkipBlanks();
  const Text digits = cursor.TakeWhile(kOctalDigits);
  if (digits.empty() || digits.size() > kMostDigits) return kNoValue;
  uint64_t number = 0;
  for (const char digit : digits) number = number * 8 + static_cast<uint64_t>(digit - '0');
  return NumberValue(digits, number);
}

Value TakePointer(Cursor& cursor) {
  cursor.SkipBlanks();
  const char* const start = cursor.at();
  if (cursor.Take("(null)") || cursor.Take("(nil)"))
    return NumberValue(Between(start, cursor.at()), 0, trait::kHex);
  if (cursor.Take("(____ptrval____)") || cursor.Take("(ptrval)")) return {};
  return TakeHex(cursor);
}

Value TakeDevice(Cursor& cursor) { return TakeMajorAndMinor(cursor, TakeDecimal); }
Value TakeHexDevice(Cursor& cursor) { return TakeMajorAndMinor(cursor, TakeHex); }

Value TakeSeconds(Cursor& cursor) {
  cursor.SkipBlanks();
  const char* const start = cursor.at();
  const auto seconds = cursor.TakeNumber(10);
  const auto fraction = Cursor(cursor).TakeLike(".999999999") && cursor.Take('.')
                            ? cursor.TakeNumber(9)
                            : std::nullopt;
  if (!seconds || !fraction) return kNoValue;
  return NumberValue(Between(start, cursor.at()), *seconds * 1'000'000'000 + *fraction);
}

Parsed ParseValue(Text text, Reading reading) {
  if (reading == Reading::kText) return {0, trait::kText};
  if (text.empty()) return {0, trait::kEmpty};
  const bool is_marked = text.size() > 2 && text[0] == '0' && text[1] == 'x';
  if (is_marked || reading == Reading::kHex) {
    if (const auto number = ParseHex(text.substr(is_marked ? 2 : 0)))
      return {*number, kCertain | trait::kHex};
    if (is_marked) return {0, trait::kText};
  }
  if (reading == Reading::kLabel) return ParseWord(text);
  return reading >= Reading::kState ? ParseState(text, reading) : ParseUnmarked(text);
}

}  // namespace ringmill::text
