#include "text/value.h"

namespace ringmill::text {
namespace {

constexpr size_t kMaxHexDigits = 16;
constexpr size_t kFewestPointerDigits = 8;
constexpr int kMinorBits = 20;
constexpr uint32_t kPlain = trait::kInteger | trait::kNoUnit;

constexpr std::array<int8_t, 256> kHexValues = [] {
  std::array<int8_t, 256> values{};
  for (int8_t& value : values) value = -1;
  for (int8_t digit = 0; digit < 16; ++digit) {
    values["0123456789abcdef"[digit]] = digit;
    values["0123456789ABCDEF"[digit]] = digit;
  }
  return values;
}();

Value HexValue(Text text, Text digits) {
  const auto number = ParseHex(digits);
  return number ? NumberValue(text, *number, trait::kHex) : TextValue(text);
}

Value ReadWord(Text text) {
  if (text == "true" || text == "false") return {text, text == "true" ? 1U : 0U, trait::kBool};
  return text == "(nil)" ? Value{text, 0, kPlain | trait::kHex} : TextValue(text);
}

// With no `0x`, only its width and its letters tell a pointer from a decimal.
Value ReadUnmarked(Text text) {
  const bool is_wide = text.size() >= kFewestPointerDigits && text.size() <= kMaxHexDigits;
  if (Value value = ParseDecimal(text); value.traits != 0) {
    if (is_wide && text[0] != '-') value.traits &= ~trait::kUnlikePointer;
    if (text.size() == kMaxHexDigits && text[0] == '0') value.traits |= trait::kPadded;
    return value;
  }
  const Text lead = text.substr(0, text.size() - 1);
  const bool has_last_letter = text.size() < kMaxHexDigits && IsAll(lead, kDigits);
  if (text.back() == 'B' && (lead.size() == 1 || !lead.starts_with('0')) && IsAll(lead, kDigits)) {
    if (const Value size = ParseDecimal(lead); size.traits != 0) {
      const uint32_t unlike = is_wide ? 0 : trait::kUnlikePointer;
      return {text, size.number, trait::kInteger | trait::kByteUnit | unlike};
    }
  }
  if (const auto number = is_wide ? ParseHex(text) : std::nullopt)
    return {text, *number, kPlain | (has_last_letter ? trait::kLastLetter : trait::kHexLetters)};
  return ReadWord(text);
}

// Linux 4.14 renumbered the states, so their bits wait until all letters have been seen.
Value ReadState(Text text, Reading reading) {
  constexpr CharSet kCurrent("RSDTtXZPI|+");
  constexpr CharSet kAll("RSDTtXZPIxKWN|+");
  if (!IsAll(text, kAll)) return ReadUnmarked(text);
  return NumberValue(text, 0,
                     trait::kStateLetters | (IsAll(text, kCurrent) ? 0 : trait::kOldStateLetters) |
                         (text[0] == 'I' || text[0] == 'P' ? trait::kNewStateLetters : 0) |
                         (reading == Reading::kPluginState ? trait::kPluginLetters : 0));
}

Value TakeMajorAndMinor(Cursor& cursor, Value (*take)(Cursor&)) {
  const Value major = take(cursor);
  const Value minor = cursor.Take(',') || cursor.Take(':') ? take(cursor) : kNoValue;
  if (major.traits == 0 || minor.traits == 0 || major.number >> (32 - kMinorBits) != 0 ||
      minor.number >> kMinorBits != 0) {
    return kNoValue;
  }
  return NumberValue(Between(major.text.data(), cursor.at()),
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

Value ParseDecimal(Text text) {
  constexpr size_t kSafeDigits = 19;
  const bool is_negative = text.starts_with('-');
  const Text digits = text.substr(is_negative ? 1 : 0);
  if (digits.empty()) return kNoValue;
  uint64_t number = 0;
  for (size_t at = 0; at < digits.size(); ++at) {
    const uint64_t digit = static_cast<uint8_t>(digits[at] - '0');
    if (digit > 9 || (at >= kSafeDigits && number > (~uint64_t{0} - digit) / 10)) return kNoValue;
    number = number * 10 + digit;
  }
  if (!is_negative || number == 0) return NumberValue(text, number);
  return number > uint64_t{1} << 63 ? kNoValue : NumberValue(text, -number, trait::kNegative);
}

Value TakeDecimal(Cursor& cursor) {
  cursor.SkipBlanks();
  const char* const start = cursor.at();
  cursor.Take('-');
  return ParseDecimal(Between(start, EndOf(cursor.TakeWhile(kDigits))));
}

Value TakeHex(Cursor& cursor) {
  cursor.SkipBlanks();
  const char* const start = cursor.at();
  cursor.Take("0x");
  const auto number = ParseHex(cursor.TakeWhile(kHexDigits));
  return number ? NumberValue(Between(start, cursor.at()), *number, trait::kHex) : kNoValue;
}

Value TakeOctal(Cursor& cursor) {
  constexpr CharSet kOctalDigits("0-7");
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

Value ReadValue(Text text, Reading reading) {
  if (reading == Reading::kText) return TextValue(text);
  if (text.empty()) return {text, 0, trait::kEmpty};
  if (text.size() > 2 && text[0] == '0' && text[1] == 'x') return HexValue(text, text.substr(2));
  switch (reading) {
    case Reading::kHex:
      if (const auto number = ParseHex(text)) return NumberValue(text, *number, trait::kHex);
      return ReadUnmarked(text);
    case Reading::kLabel:
      return ReadWord(text);
    case Reading::kState:
    case Reading::kPluginState:
      return ReadState(text, reading);
    default:
      return ReadUnmarked(text);
  }
}

}  // namespace ringmill::text
