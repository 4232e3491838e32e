// What a value could be. The traits of all its values together decide a column's type.
#pragma once

#include "text/cursor.h"

namespace ringmill::text {

// What an event's name or shape says of one value.
enum class Reading : uint8_t {
  kAny,
  kHex,
  kText,
  // A name for a number. Where there is none, the kernel prints the number after `0x`.
  kLabel,
  // The letters of a task's state: the kernel's, or those of trace-cmd's plugin.
  kState,
  kPluginState,
};

// src/input/text/column-types.ts has these too.
namespace trait {
constexpr uint32_t kText = 1 << 0;
constexpr uint32_t kBool = 1 << 1;
constexpr uint32_t kInteger = 1 << 2;
constexpr uint32_t kNegative = 1 << 3;
// With `0x`, or known to be hex.
constexpr uint32_t kHex = 1 << 4;
// It has the width of a pointer, and letters where no unit could stand.
constexpr uint32_t kHexLetters = 1 << 5;
// The same, but its one letter is last.
constexpr uint32_t kLastLetter = 1 << 6;
// 16 digits from a 0, as only `%p` prints them.
constexpr uint32_t kPadded = 1 << 7;
constexpr uint32_t kUnlikePointer = 1 << 8;
// Digits and a `B`, or any other integer.
constexpr uint32_t kByteUnit = 1 << 9;
constexpr uint32_t kNoUnit = 1 << 10;
constexpr uint32_t kStateLetters = 1 << 11;
constexpr uint32_t kOldStateLetters = 1 << 12;
constexpr uint32_t kNewStateLetters = 1 << 13;
constexpr uint32_t kPluginLetters = 1 << 14;
constexpr uint32_t kFrames = 1 << 15;
// It is null in a column of numbers.
constexpr uint32_t kEmpty = 1 << 16;
constexpr uint32_t kNull = 1 << 17;
}  // namespace trait

struct Value {
  // Member by member, since a copy in wider steps would wait for the stores that made the other.
  void Set(const Value& other) {
    text = {other.text.data(), other.text.size()};
    number = other.number;
    traits = other.traits;
  }

  // What a column of strings gets.
  Text text;
  uint64_t number = 0;
  uint32_t traits = trait::kNull;
};

// What a function gives for text that is not of its form.
constexpr Value kNoValue{{}, 0, 0};

inline Value TextValue(Text text) { return {text, 0, trait::kText}; }

inline Value NumberValue(Text text, uint64_t number, uint32_t more_traits = 0) {
  return {text, number, trait::kInteger | trait::kUnlikePointer | trait::kNoUnit | more_traits};
}

// Of up to 16 digits, and nothing else.
std::optional<uint64_t> ParseHex(Text digits);

// A Value without its text, which is small enough to be returned in registers.
struct Parsed {
  uint64_t number = 0;
  uint32_t traits = 0;
};

inline Value WithText(Text text, Parsed parsed) { return {text, parsed.number, parsed.traits}; }

// Of 64 bits with or without a sign, and nothing else. Otherwise it has no traits.
Parsed ParseDecimal(Text text);
Parsed ParseValue(Text text, Reading reading);

inline Value ReadValue(Text text, Reading reading) {
  return WithText(text, ParseValue(text, reading));
}

// These skip any padding first.
inline Value TakeDecimal(Cursor& cursor) {
  cursor.SkipBlanks();
  const char* const start = cursor.at();
  cursor.Take('-');
  const Text text = Between(start, EndOf(cursor.TakeWhile(kDigits)));
  return WithText(text, ParseDecimal(text));
}
Value TakeHex(Cursor& cursor);
Value TakeOctal(Cursor& cursor);
// Null for a pointer that the kernel would not show.
Value TakePointer(Cursor& cursor);
// `8,1` or `8:1`, as a `dev_t`.
Value TakeDevice(Cursor& cursor);
Value TakeHexDevice(Cursor& cursor);
// `1.000000002`, in nanoseconds.
Value TakeSeconds(Cursor& cursor);

}  // namespace ringmill::text
