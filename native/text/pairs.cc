#include "text/pairs.h"

#include "text/search.h"

namespace ringmill::text {
namespace {

constexpr CharSet kSeparators(" \t,");
constexpr CharSet kKeyChars("a-zA-Z0-9_.-");
constexpr CharSet kKeyStarts("a-zA-Z_");
// What may follow a number without being part of it.
constexpr CharSet kPunctuation(",;:)]");

char CloserOf(char opener) {
  const size_t at = Text("\"'([{").find(opener);
  return at == Text::npos ? '\0' : "\"')]}"[at];
}

// Up to the first byte that may end a value, or enclose one.
size_t PlainBytesOf(Text text) {
  return CountUntil(text, [](Vector bytes) {
    // The first takes in blanks, quotes and parentheses; the last, brackets and braces.
    const Vector folded = bytes | 0x20;
    return (bytes <= ')') | (bytes == ',') | (bytes == '=') | (folded == '{') | (folded == '}');
  });
}

struct Key {
  Text name;
  // As in `vec=9 [action=RCU]`: the bracket that will close the value.
  char closer = '\0';
};

class PairSplitter {
 public:
  PairSplitter(Row& row, Text text) : row_(row), text_(text) {}

  void Split() {
    Kind& kind = row_.kind();
    Column* column = kind.ExpectedAt(0, text_);
    at_ = column == nullptr ? 0 : column->key.view().size();
    char closer = '\0';
    while (!kind.has_too_many_fields()) {
      if (column != nullptr && closer == '\0' && TakePlainValue(column)) {
        if (column == nullptr && at_ == text_.size()) return;
        continue;
      }
      const std::optional<Key> key = FindKey();
      const char* const end = key ? key->name.data() - (key->closer == '\0' ? 0 : 1) : EndOf(text_);
      const Text value = Between(text_.data() + at_, end);
      column == nullptr ? row_.AddMessage(value) : AddValue(*column, value, closer);
      if (!key) return;
      closer = key->closer;
      column = kind.ColumnAt(row_.cells().size(), key->name);
      at_ = static_cast<size_t>(EndOf(key->name) - text_.data()) + 1;
    }
  }

 private:
  // Most values need no care, and are followed by the key that followed them last time. This moves
  // on to that key's column.
  bool TakePlainValue(Column*& column) {
    const Text rest = text_.substr(at_);
    const size_t name_bytes =
        column->follower.view().empty() ? Text::npos : ChosenNameBytes(*column, rest);
    const bool is_name = name_bytes != Text::npos;
    const size_t size = is_name ? name_bytes : PlainBytesOf(rest);
    const bool is_spaced = size < rest.size() && rest[size] == ' ';
    Column* const next =
        is_spaced ? row_.kind().ExpectedAt(row_.cells().size() + 1, rest.substr(size + 1))
                  : nullptr;
    if (next == nullptr && !is_name && size < rest.size()) return false;
    const Text value = rest.substr(0, size);
    is_name ? row_.Add(column, TextValue(value))
            : AddBare(*column, value, !value.empty() && kPunctuation(value.back()));
    column = next;
    at_ += size + (next == nullptr ? 0 : 1 + next->key.view().size());
    return true;
  }

  static size_t ChosenNameBytes(const Column& column, Text rest) {
    const Text follower = column.follower.view();
    const size_t most_bytes = column.is_task_name ? kTaskColumnBytes - 1 : rest.size();
    for (size_t size = std::min(most_bytes, rest.size()) + 1; size-- > 0;) {
      if (StartsWithPadded(rest.substr(size), follower)) return size;
    }
    return Text::npos;
  }

  // Where the quote or the bracket at `at` closes, if it does so at the end of a word.
  size_t SkipEnclosed(size_t at) {
    const char closer = CloserOf(text_[at]);
    if (closer == '\0' || Contains(unclosed_, Text(&closer, 1))) return at;
    for (size_t end = text_.find(closer, at + 1); end != Text::npos;
         end = text_.find(closer, end + 1)) {
      const bool is_quote = closer == text_[at];
      if (is_quote && text_[end - 1] == '\\' && Contains(text_.substr(end + 1), Text(&closer, 1)))
        continue;
      const char next = end + 1 < text_.size() ? text_[end + 1] : ' ';
      if (kSeparators(next) || (is_quote && kPunctuation(next))) return end;
    }
    unclosed_ += closer;
    return at;
  }

  // No key is looked for inside quotes, or inside brackets that enclose a whole value.
  [[gnu::noinline]] std::optional<Key> FindKey() {
    static constexpr CharSet kBeforeQuote(" \t,=:([{");
    for (size_t at = at_; at < text_.size(); ++at) {
      const char character = text_[at];
      if (character == '=') {
        if (const auto key = KeyBefore(at)) return key;
      } else if (character == '"' || character == '\'') {
        if (at == 0 || kBeforeQuote(text_[at - 1])) at = SkipEnclosed(at);
      } else if (at == at_ && at > 0) {
        at = SkipEnclosed(at);
      }
    }
    return std::nullopt;
  }

  std::optional<Key> KeyBefore(size_t sign) const {
    const size_t start = at_ + TrimEnd(text_.substr(at_, sign - at_), kKeyChars).size();
    const Text name = text_.substr(start, sign - start);
    if (name.empty() || name.size() > kMaxKeyBytes || !kKeyStarts(name[0])) return std::nullopt;
    if (start == 0 || kSeparators(text_[start - 1])) return Key{name};
    const char opener = text_[start - 1];
    if (start > at_ && (opener == '[' || opener == '(') &&
        (start == 1 || kBlanks(text_[start - 2])))
      return Key{name, CloserOf(opener)};
    return std::nullopt;
  }

  [[gnu::noinline]] void AddValue(Column& column, Text value, char closer) {
    value = TrimEnd(value, kSeparators);
    for (const Text arrow : {" ==>", " =>", " ->"}) {
      if (value.ends_with(arrow)) value.remove_suffix(arrow.size());
    }
    if (closer != '\0' && value.ends_with(closer)) value.remove_suffix(1);
    value = TrimStart(value);
    if (value.size() >= 2 && value.front() == '"' && value.back() == '"')
      return row_.Add(&column, TextValue(value.substr(1, value.size() - 2)));
    // A probe could not read the memory.
    if (value == "(fault)") return row_.Add(&column, {});
    // `trace-cmd report -R` dumps a name that has stale bytes after its end.
    if (column.is_task_name && value.starts_with("ARRAY[") && value.ends_with(']') &&
        row_.AddDumped(&column, value.substr(6, value.size() - 7), Text("00, ").size())) {
      return;
    }
    if (column.reading == Reading::kText || !AddDecorated(column, value)) AddBare(column, value);
  }

  bool AddDecorated(Column& column, Text value) {
    Cursor cursor(value);
    // The `fields` option prints a pointer or a byte in parentheses.
    if (cursor.Take('(') && kDigits(cursor.Peek())) {
      const Text digits = cursor.TakeWhile(kAnyOf<"0-9a-fx">);
      if (cursor.rest() != ")") return false;
      row_.Add(&column, ReadValue(digits, column.reading));
      return true;
    }
    const Text first = (cursor = Cursor(value)).TakeWhile(kWordChars);
    // A unit, as in `132654 [ns]`.
    if (!first.empty() && IsAll(first, kDigits) && cursor.rest().size() <= Text(" [ns]").size() &&
        cursor.rest().starts_with(" [") && value.ends_with("s]")) {
      row_.Add(&column, ReadValue(first, column.reading));
      return true;
    }
    // The option also prints `0xffffff9c (-100)`, but cuts the decimal of a long to 32 bits.
    if (!first.starts_with("0x") || !cursor.Take(" (")) return false;
    const Text decimal = cursor.TakeWhile(kAnyOf<"0-9-">);
    if (cursor.rest() != ")") return false;
    const bool is_long = first.size() > Text("0xffffffff").size();
    row_.Add(&column, ReadValue(is_long ? first : decimal, Reading::kAny));
    return true;
  }

  [[gnu::always_inline]] void AddBare(Column& column, Text text, bool may_go_on = true) {
    // In octal, which no column type would show.
    const bool is_octal = column.is_mode && text.size() > 2 && text[0] == '0' && text[1] != 'x';
    const Value value = ReadValue(text, is_octal ? Reading::kText : column.reading);
    if (!may_go_on || value.traits != trait::kText || column.reading == Reading::kText ||
        column.is_phrase || is_octal || !AddLeadingNumber(column, text)) {
      row_.Add(&column, value);
    }
  }

  // In `11 4096-8192: 3`, the value is 11, and the rest goes beside it. If other rows make the
  // column one of strings, it gets the whole text instead.
  [[gnu::noinline]] bool AddLeadingNumber(Column& column, Text text) {
    Cursor cursor(text);
    const Text word = cursor.TakeWhile(kNonBlanks);
    const Text rest = TrimStart(cursor.rest());
    const Text number = TrimEnd(word, kPunctuation);
    if (number.empty() || number.size() == text.size()) return false;
    Value value = ReadValue(number, column.reading);
    if ((value.traits & (trait::kInteger | trait::kBool)) == 0) return false;
    // A row of numbers is one value.
    const Text next = TrimEnd(Cursor(rest).TakeWhile(kNonBlanks), kPunctuation);
    if (!next.empty() && (ReadValue(next, Reading::kHex).traits & trait::kInteger) != 0 &&
        (!IsAll(next, kKeyStarts) || next.size() == number.size())) {
      return false;
    }
    value.text = text;
    row_.Add(&column, value);
    if (!rest.empty()) {
      row_.Add(row_.kind().ColumnNamed(row_.cells().back().column->name, " rest"), TextValue(rest));
    }
    return true;
  }

  Row& row_;
  Text text_;
  // Where the value at hand starts.
  size_t at_ = 0;
  // The closers that were looked for in vain, so that none is looked for twice.
  std::string unclosed_;
};

// Calls `visit` with each key and its value. False if the text is not all such pairs.
template <typename Visit>
bool ForEachSpacedPair(Text text, Visit visit) {
  static constexpr CharSet kLowerStarts("a-z");
  static constexpr CharSet kAfterKey(" ,:=");
  Cursor cursor(text);
  while (!cursor.is_done()) {
    if (!kLowerStarts(cursor.Peek())) return false;
    const Text key = cursor.TakeWhile(kWordChars);
    const Text gap = cursor.TakeWhile(kAfterKey);
    if (key.size() > kMaxKeyBytes || (gap.empty() && !cursor.is_done())) return false;
    // Where no flag is set, nothing stands between two blanks.
    const bool is_empty = gap == "  " || cursor.is_done();
    if (is_empty && !key.ends_with("flags") && key != "mode" && key != "status") return false;
    Text value = is_empty ? gap.substr(0, 0) : cursor.TakeWhile(kNonBlanks);
    // A function's module.
    if (cursor.rest().starts_with(" [") && key == "caller" && cursor.Take(' '))
      value = Between(StartOf(value), EndOf(cursor.TakeWhile(kNonBlanks)));
    if (value.starts_with('[')) return false;
    visit(key, TrimEnd(value, kAnyOf<",:">));
    cursor.SkipBlanks();
  }
  return true;
}

}  // namespace

void SplitPairs(Row& row, Text text) { PairSplitter(row, text).Split(); }

bool SplitSpacedPairs(Row& row, Text text) {
  if (!text.starts_with("dev ") || !ForEachSpacedPair(text, [](Text, Text) {})) return false;
  row.AddMessage(text);
  return ForEachSpacedPair(text, [&](Text key, Text word) {
    Column* const column = row.kind().ColumnAt(row.cells().size(), key);
    if (column == nullptr) return;
    Cursor cursor(word);
    Value value = kNoValue;
    if (key.ends_with("dev")) value = TakeDevice(cursor);
    if (column->is_mode && !word.starts_with("0x") && cursor.Take('0')) value = TakeOctal(cursor);
    if (value.traits == 0 || !cursor.is_done()) {
      value = ReadValue(word, column->reading == Reading::kHex ? Reading::kHex : Reading::kAny);
    }
    value.text = word;
    row.Add(column, value);
  });
}

}  // namespace ringmill::text
