#include "text/shape.h"

#include "text/limits.h"
#include "text/row.h"

namespace ringmill::text {

// From kText on, the end of a value is searched for.
enum class Shape::Form : uint8_t {
  kInt,
  kHex,
  kOct,
  kPointer,
  kDev,
  kHexDev,
  kSeconds,
  kChar,
  kIs,
  kState,
  kPlugin,
  kWord,
  kAny,
  kRest,
  kPeek,
  kLead,
  kAll,
  kPadding,
  kText,
  kPadded,
  kSymbol,
  kLabel,
};

namespace {

constexpr std::array<Text, 22> kFormNames = {
    "int", "hex",    "oct",    "pointer", "dev",    "hexdev", "seconds", "char",
    "is",  "state",  "plugin", "word",    "any",    "rest",   "peek",    "lead",
    "all", "blanks", "text",   "padded",  "symbol", "label"};

Text TakePart(Cursor& cursor) {
  const Text part = cursor.TakeWhile(kAllBut<":">);
  cursor.Take(':');
  return part;
}

std::string TakeUntilSlot(Cursor& cursor) {
  std::string literal;
  for (; !cursor.is_done() && (cursor.Peek() != '{' || cursor.rest().starts_with("{{"));
       cursor.Skip(cursor.Peek() == '{' ? 2 : 1)) {
    literal += cursor.Peek();
  }
  return literal;
}

// `%u` of an `int`, or `%d` of an `unsigned`, shows the same bits as another number.
void Wrap(Value& value, int bit_count, bool is_signed) {
  const int unused_bits = 64 - bit_count;
  const uint64_t shifted = value.number << unused_bits;
  const auto with_sign = static_cast<uint64_t>(static_cast<int64_t>(shifted) >> unused_bits);
  // A number that the field cannot hold stays as it is shown. One that was widened on the way to
  // `%u` has the sign in its 32 bits.
  if (value.number != with_sign && value.number != shifted >> unused_bits &&
      (!is_signed || value.number != static_cast<uint32_t>(with_sign))) {
    return;
  }
  value.number = is_signed ? with_sign : shifted >> unused_bits;
  value.traits &= ~(trait::kNegative | trait::kHex);
  if (is_signed && static_cast<int64_t>(with_sign) < 0) value.traits |= trait::kNegative;
}

}  // namespace

Shape::Shape(Text source, bool stretches_blanks) : stretches_blanks_(stretches_blanks) {
  Cursor cursor(source);
  lead_ = PaddedText(TakeUntilSlot(cursor));
  while (cursor.Take('{')) {
    slots_.push_back(ParseSlot(cursor.TakeWhile(kAllBut<"}">)));
    Require(cursor.Take('}'), "a shape whose slots are closed");
    slots_.back().after = PaddedText(TakeUntilSlot(cursor));
  }
}

Shape::Slot Shape::ParseSlot(Text source) {
  Cursor cursor(source);
  Slot slot;
  slot.name = TakePart(cursor);
  const auto* const name = std::ranges::find(kFormNames, TakePart(cursor));
  Require(name != kFormNames.end(), "a known form in a shape");
  slot.form = static_cast<Form>(name - kFormNames.begin());
  if (slot.form == Form::kIs) {
    for (std::string& word : slot.words) word = TakePart(cursor);
  } else if (slot.form >= Form::kText) {
    const size_t usual_bytes = slot.form == Form::kSymbol ? kMaxSymbolBytes : kMaxEventBytes;
    slot.most_bytes = cursor.TakeNumber().value_or(usual_bytes);
  } else if (!cursor.is_done()) {
    slot.is_signed = cursor.Take('s');
    cursor.Take('u');
    slot.bit_count = static_cast<int>(cursor.TakeNumber(2).value_or(0));
    Require(slot.bit_count > 0 && slot.bit_count <= 64, "a type of at most 64 bits in a shape");
    if (cursor.Take(':')) slot.stand_in = ParseDecimal(cursor.rest()).number;
  }
  return slot;
}

inline bool Shape::TakeNumber(Slot& slot, Cursor& cursor) {
  static constexpr std::array kTakers = {TakeDecimal, TakeHex,       TakeOctal,  TakePointer,
                                         TakeDevice,  TakeHexDevice, TakeSeconds};
  Value& value = slot.value;
  value.Set(slot.form == Form::kInt ? TakeDecimal(cursor)
                                    : kTakers.at(static_cast<size_t>(slot.form))(cursor));
  if ((value.traits & trait::kInteger) == 0) return value.traits != 0;
  if (slot.bit_count != 0) Wrap(value, slot.bit_count, slot.is_signed);
  if (value.number == slot.stand_in) value = {};
  return true;
}

inline bool Shape::TakeValue(Slot& slot, Cursor& cursor) {
  static constexpr CharSet kStateChars("a-zA-Z0-9_|+");
  const Text rest = cursor.rest();
  Value& value = slot.value;
  switch (slot.form) {
    case Form::kChar:
      cursor.Skip(1);
      value = NumberValue(rest.substr(0, 1), rest.empty() ? 0 : static_cast<uint8_t>(rest[0]));
      if (slot.bit_count != 0) Wrap(value, slot.bit_count, slot.is_signed);
      break;
    case Form::kIs: {
      const size_t longer = slot.words[0].size() >= slot.words[1].size() ? 0 : 1;
      const size_t word = rest.starts_with(slot.words[longer]) ? longer : 1 - longer;
      value = {rest.substr(0, slot.words[word].size()), 1 - word, trait::kBool};
      return cursor.Take(slot.words[word]);
    }
    case Form::kState:
    case Form::kPlugin:
      value = ReadValue(cursor.TakeWhile(kStateChars),
                        slot.form == Form::kState ? Reading::kState : Reading::kPluginState);
      break;
    case Form::kWord:
    case Form::kAny:
      value = ReadValue(cursor.TakeWhile(kNonBlanks),
                        slot.form == Form::kWord ? Reading::kText : Reading::kAny);
      break;
    case Form::kRest:
      cursor.Skip(rest.size() - std::min(slot.after.view().size(), rest.size()));
      value = TextValue(Between(StartOf(rest), cursor.at()));
      return true;
    case Form::kPeek:
      value = ReadValue(TrimEnd(Cursor(rest).TakeWhile(kNonBlanks), kAnyOf<",">), Reading::kAny);
      return true;
    case Form::kLead:
      value = TextValue(
          TrimEnd(TrimEnd(TrimStart(rest.substr(0, rest.find('='))), kNameChars), kAnyOf<" [(">));
      return true;
    case Form::kPadding:
      // One may belong to the text that follows.
      cursor.Skip(std::max<size_t>(Cursor(rest).TakeWhile(kBlanks).size(), 1) - 1);
      if (!slot.after.view().starts_with(' ')) cursor.SkipBlanks();
      return true;
    case Form::kAll:
      value = TextValue(Trim(rest));
      return true;
    default:
      return TakeNumber(slot, cursor);
  }
  return cursor.at() != rest.data();
}

// The blanks that end a line are not in its text.
inline bool Shape::TakeLiteral(Cursor& cursor, Text literal) const {
  if (stretches_blanks_) {
    return std::ranges::all_of(literal, [&](char character) {
      return character == ' ' ? cursor.SkipBlanks() : cursor.Take(character);
    });
  }
  const Text rest = cursor.rest();
  cursor.Skip(literal.size());
  return StartsWithPadded(rest, literal) ||
         (rest.size() < literal.size() && rest == TrimEnd(literal));
}

// Takes the next longer value that the slot's literal follows, and that literal.
bool Shape::TakeShortest(Slot& slot, size_t fewest_bytes, Cursor& cursor) {
  const Text rest = Between(StartOf(slot.tried), end_);
  const Text after = slot.after.view();
  if (&slot == &slots_.back())
    fewest_bytes = std::max(fewest_bytes, rest.size() - std::min(after.size(), rest.size()));
  const size_t most_bytes = std::min(slot.most_bytes, rest.size());
  for (size_t size = fewest_bytes; size <= most_bytes && --budget_bytes_ > 0; ++size) {
    if (size < rest.size() && !after.empty() && rest[size] != after[0]) continue;
    cursor = Cursor(rest.substr(size));
    if (!TakeLiteral(cursor, after)) continue;
    slot.tried = rest.substr(0, size);
    slot.value = ReadValue(slot.form == Form::kPadded ? Trim(slot.tried) : slot.tried,
                           slot.form == Form::kLabel ? Reading::kLabel : Reading::kText);
    return true;
  }
  return false;
}

bool Shape::Matches(Text text) {
  Cursor cursor(text);
  if (!TakeLiteral(cursor, lead_.view())) return false;
  end_ = EndOf(text);
  budget_bytes_ = static_cast<ptrdiff_t>(16 * text.size() + 4096);
  for (size_t index = 0; index < slots_.size() || !cursor.is_done(); ++index) {
    bool fits = index < slots_.size();
    if (fits) {
      Slot& slot = slots_[index];
      slot.tried = cursor.rest();
      if (slot.form >= Form::kText) {
        fits = TakeShortest(slot, slot.form == Form::kSymbol ? 1 : 0, cursor);
      } else {
        fits = TakeValue(slot, cursor) && TakeLiteral(cursor, slot.after.view());
        budget_bytes_ -= 1 + (cursor.at() - slot.tried.data());
      }
    }
    // The nearest slot before whose end was searched for tries a longer value.
    while (!fits) {
      if (index == 0 || budget_bytes_ <= 0) return false;
      Slot& slot = slots_[--index];
      fits = slot.form >= Form::kText && TakeShortest(slot, slot.tried.size() + 1, cursor);
    }
  }
  return true;
}

void Shape::AddTo(Row& row) {
  if (std::exchange(kind_, &row.kind()) != &row.kind()) {
    for (Slot& slot : slots_)
      slot.column = slot.name.empty() ? nullptr : row.kind().ColumnNamed(slot.name);
  }
  for (const Slot& slot : slots_) row.Add(slot.column, slot.value);
}

const Value* Shape::Find(Text name) const {
  const auto slot = std::ranges::find(slots_, name, &Slot::name);
  return slot == slots_.end() ? nullptr : &slot->value;
}

bool SplitByShapes(Row& row, std::span<Shape> shapes, Text text) {
  for (Shape& shape : shapes) {
    if (!shape.Matches(text)) continue;
    shape.AddTo(row);
    return true;
  }
  return false;
}

}  // namespace ringmill::text
