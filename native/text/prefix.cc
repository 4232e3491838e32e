#include "text/prefix.h"

namespace ringmill::text {
namespace {

constexpr size_t kMaxStampBytes = 48;
constexpr size_t kMaxSenderBytes = 100;
constexpr int kMaxPieceCount = 12;
constexpr CharSet kLetters("a-zA-Z");

// Each `Take` may leave the cursor anywhere if it fails.

bool TakeQuote(Cursor& cursor) {
  static constexpr CharSet kAfterQuote(" \t>#[<");
  return cursor.Take('>') && (cursor.is_done() || kAfterQuote(cursor.Peek()));
}

// As `dmesg --color` writes them.
bool TakeColour(Cursor& cursor) {
  if (!cursor.Take("\x1b[")) return false;
  cursor.TakeWhile(kAnyOf<"0-9;">);
  return cursor.Take('m');
}

// `<6>`, and the `6,1234,412101789,-;` of /dev/kmsg.
bool TakeLevel(Cursor& cursor) {
  if (cursor.Take('<')) return cursor.TakeNumber(3) && cursor.Take('>') && cursor.Peek() != '-';
  for (int field = 0; field < 3; ++field) {
    if (!cursor.TakeNumber() || !cursor.Take(',')) return false;
  }
  cursor.TakeWhile(kAnyOf<"a-zA-Z0-9=,+-">);
  return cursor.Take(';');
}

// `kern  :emerg : `, of `dmesg -x`.
bool TakeFacility(Cursor& cursor) {
  if (!cursor.Take("kern  :")) return false;
  cursor.TakeWhile(kLetters);
  cursor.SkipBlanks();
  return cursor.Take(':');
}

// `[  412.101789]`, a time of day in brackets, or the caller's `[  T210]` and `[    C0]`.
bool TakeBracketed(Cursor& cursor) {
  const size_t close = cursor.rest().substr(0, kMaxStampBytes).find(']');
  if (close == Text::npos || !cursor.Take('[')) return false;
  const Text inside = TrimStart(cursor.rest().substr(0, close - 1));
  cursor.Skip(close);
  if (inside.starts_with('T') || inside.starts_with('C')) {
    if (inside.size() > 1 && IsAll(inside.substr(1), kDigits)) return true;
  }
  return ContainsLike(inside, "99:99") ||
         (ContainsLike(inside, "9.999") && IsAll(inside, kAnyOf<"0-9.+<> ">));
}

// `Jan  2 13:04:24` and `2027-01-02T13:04:24+00:00`, with any fraction.
bool TakeDate(Cursor& cursor) {
  if (cursor.TakeLike("9999-99-99")) {
    cursor.Skip(1);
  } else if (cursor.TakeWhile(kLetters).size() != 3 || !cursor.SkipBlanks() ||
             !cursor.TakeNumber(2) || !cursor.Take(' ')) {
    return false;
  }
  if (!cursor.TakeLike("99:99:99")) return false;
  cursor.TakeWhile(kAnyOf<"0-9.,:Z+-">);
  return true;
}

// `host kernel:`, which follows the time in a journal.
bool TakeSender(Cursor& cursor) {
  if (cursor.Take("kernel:")) return true;
  const size_t host_bytes = cursor.TakeWhile(kNonBlanks).size();
  return host_bytes <= kMaxSenderBytes && cursor.Take(" kernel:");
}

template <typename Take>
bool TakePiece(Text& text, Take take) {
  Cursor cursor(TrimStart(text));
  if (!take(cursor)) return false;
  cursor.Take(' ');
  text = cursor.rest();
  return true;
}

}  // namespace

Line WithoutPrefix(Text whole) {
  Line line{whole};
  for (int count = 0; count < kMaxPieceCount; ++count) {
    Text& text = line.text;
    if (TakePiece(text, TakeQuote) || TakePiece(text, TakeColour)) continue;
    const bool is_stamp = TakePiece(text, TakeBracketed) || TakePiece(text, TakeLevel) ||
                          TakePiece(text, TakeDate) || TakePiece(text, TakeFacility) ||
                          (line.is_logged && TakePiece(text, TakeSender));
    if (!is_stamp) break;
    line.is_logged = true;
  }
  // The kernel pads with spaces, so tabs are an indentation.
  const Text padding = Cursor(line.text).TakeWhile(kBlanks);
  line.text.remove_prefix(padding.rfind('\t') + 1);
  return line;
}

}  // namespace ringmill::text
