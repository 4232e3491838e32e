// Splits the arguments of a system call.
#include "text/pairs.h"

namespace ringmill::text {
namespace {

constexpr CharSet kValueChars("a-zA-Z0-9_|-");

// Up to the value. Empty if no key starts here.
Text TakeKey(Cursor& cursor) {
  static constexpr CharSet kDeclarationChars("a-zA-Z0-9_ *");
  const Text declaration = cursor.TakeWhile(kDeclarationChars);
  const Text key = declaration.substr(TrimEnd(declaration, kWordChars).size());
  const bool is_key = !key.empty() && key.size() <= kMaxKeyBytes && !kDigits(key[0]);
  return is_key && cursor.Take(": ") ? key : Text();
}

// Whether the text is whole arguments, as far as its end or the next thing that a user wrote.
bool StartsWithArguments(Cursor cursor) {
  cursor.Take("...");
  while (!cursor.is_done()) {
    if (!cursor.Take(", ") || TakeKey(cursor).empty() || cursor.TakeWhile(kValueChars).empty())
      return false;
    if (cursor.Take(" \"") || cursor.Take(" (")) break;
  }
  return true;
}

// `(6f:6b:0a)`, which ends in `, ...` if the buffer was longer. trace-cmd has `({0x6f,0x6b})`.
Text TakeDump(Cursor& cursor) {
  Cursor inside = cursor;
  if (!inside.Take(" (")) return {};
  const Text dump = TrimEnd(inside.TakeWhile(kAnyOf<"0-9a-fx:,{} ">), kAnyOf<", ">);
  inside.Take("...");
  if (!inside.Take(')')) return {};
  cursor = inside;
  return dump;
}

// Nothing in it is escaped. A dump gives its length; otherwise it ends where arguments go on.
Text TakeString(Cursor& cursor, Text dump) {
  constexpr int kMostTries = 16;
  if (!cursor.rest().starts_with(" \"")) return {};
  const Text rest = cursor.rest().substr(2);
  size_t close = rest.find('"', (dump.size() + 1) / 3);
  for (int tries = 0; close != Text::npos && tries < kMostTries; ++tries) {
    if (StartsWithArguments(Cursor(rest.substr(close + 1)))) {
      cursor = Cursor(rest.substr(close + 1));
      cursor.Take("...");
      return rest.substr(0, close);
    }
    close = rest.find('"', close + 1);
  }
  return {};
}

}  // namespace

void SplitArguments(Row& row, Text text) {
  // Arguments are in hex, but the kernels that name the flags of `openat` print it in decimal.
  const size_t flags = text.rfind(", flags: O_");
  const bool is_decimal = flags != Text::npos && !Contains(text.substr(flags), "\"");
  Kind& kind = row.kind();
  for (Cursor cursor(text); !cursor.is_done() && !kind.has_too_many_fields();) {
    const Text argument = cursor.rest();
    const Text key = TakeKey(cursor);
    const Text word = cursor.TakeWhile(kValueChars);
    const Text dump = TakeDump(cursor);
    const Text string = TakeString(cursor, dump);
    if (key.empty() || (!cursor.is_done() && !cursor.Take(", "))) return row.AddMessage(argument);
    Cursor digits(word);
    Value value = is_decimal && key == "mode" ? TakeOctal(digits) : kNoValue;
    if (value.traits == 0 || !digits.is_done())
      value = ReadValue(word, is_decimal ? Reading::kAny : Reading::kHex);
    if (is_decimal && (value.traits & trait::kInteger) != 0)
      value = NumberValue(word, value.number, (value.traits & trait::kNegative) | trait::kHex);
    row.Add(key, value);
    if (dump.data() != nullptr) row.Add(kind.ColumnNamed(key, " hex"), TextValue(dump));
    if (string.data() != nullptr) row.Add(kind.ColumnNamed(key, " string"), TextValue(string));
  }
}

}  // namespace ringmill::text
