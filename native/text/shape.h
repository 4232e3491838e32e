// Splits text whose values have fixed places.
#pragma once

#include <vector>

#include "text/value.h"

namespace ringmill::text {

class Row;
struct Column;
class Kind;

// Literal text with slots, such as `NR {id:int} = {ret:int}`. `{{` is a brace. A slot with no name
// gives no column. After the name comes one of these forms:
//
//   int, hex, oct   a number. `:s32` or `:u16` after it is the field's type, to which the number
//                   wraps; a further `:N` is a number that the kernel prints in place of a value
//   pointer         as `%p` prints it
//   dev, hexdev     `8,1` or `8:1`, which becomes a `dev_t`
//   seconds         with nine decimals, which becomes nanoseconds
//   char            one character, which becomes its code
//   is:YES:NO       one of two words, which becomes a bool
//   state, plugin   the letters of a task's state, as the kernel or trace-cmd's plugin has them
//   word, any       all up to a blank: as text, or as whatever it looks like
//   text[:N]        the least text, of at most N bytes, that lets the rest match
//   padded[:N]      the same, without the blanks round it
//   symbol, label   the same: a function's name, which is not empty; or a name for a number
//   rest            all that is left, but for the literal text after it
//   blanks          the padding after a value
//   peek, lead, all take nothing, and give the next word, all before the first key, or all that is
//   left
class Shape {
 public:
  // With `stretches_blanks`, a blank stands for any number of them.
  explicit Shape(Text source, bool stretches_blanks = false);

  // Whether the whole text has this shape.
  bool Matches(Text text);

  // These are of the last match.
  void AddTo(Row& row);
  const Value* Find(Text name) const;

 private:
  enum class Form : uint8_t;

  struct Slot {
    std::string name;
    Form form{};
    // The text that follows it.
    PaddedText after;
    size_t most_bytes = 0;
    // Of the field; 0 if it is not known.
    int bit_count = 0;
    bool is_signed = false;
    std::optional<uint64_t> stand_in;
    std::array<std::string, 2> words;

    Value value;
    // Of a slot whose end is searched for: its text as tried last, and all that follows.
    Text tried;
    // In `kind_`.
    Column* column = nullptr;
  };

  static Slot ParseSlot(Text source);
  static bool TakeValue(Slot& slot, Cursor& cursor);
  static bool TakeNumber(Slot& slot, Cursor& cursor);
  bool TakeLiteral(Cursor& cursor, Text literal) const;
  bool TakeShortest(Slot& slot, size_t fewest_bytes, Cursor& cursor);

  PaddedText lead_;
  std::vector<Slot> slots_;
  bool stretches_blanks_;
  const char* end_ = nullptr;
  // What is left of the bytes that a match may search, so that no line can make it slow.
  ptrdiff_t budget_bytes_ = 0;
  const Kind* kind_ = nullptr;
};

// Adds the values of the first shape that fits.
bool SplitByShapes(Row& row, std::span<Shape> shapes, Text text);

}  // namespace ringmill::text
