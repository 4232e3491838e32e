// The kinds of event that a text has, and their columns, as far as one reader has met them.
#pragma once

#include <deque>
#include <functional>
#include <map>

#include "columns/string_set.h"
#include "text/limits.h"
#include "text/shape.h"

namespace ringmill::text {

// How to split the text that none of an event's shapes fits.
enum class Fallback : uint8_t { kPairs, kMaybeProbe, kSystemCall, kStack, kRawData, kSpacedPairs };

// What an event's name says about its text. src/input/text/spellings.ts knows that.
struct Spelling {
  // `system/name`. Several names in the text may lead to one.
  std::string table;
  std::vector<std::string> shapes;
  Fallback fallback = Fallback::kPairs;
  // A message may end in blanks of its own.
  bool keeps_blanks = false;
  // Its first shape is exact, so the blanks at either end of its text may be a value's.
  bool has_exact_shape = false;
  // The keys whose values are printed in hex without `0x`, and those whose values stay text.
  std::vector<std::string> hex_keys;
  std::vector<std::string> text_keys;
  // A key whose value a user chose, and so may look like a field; then the key that follows it.
  std::vector<std::string> followers;
};

// Takes an event's name as the text has it, or `system:name`.
using FindSpelling = std::function<Spelling(Text label)>;

// Holds what cannot be split.
constexpr Text kMessage = "message";

struct Column {
  std::string name;
  // The name and `=`.
  PaddedText key;
  // Among its kind's columns.
  size_t index = 0;
  Reading reading = Reading::kAny;
  // Such as ` pid=`, if the value is a name that a user chose.
  PaddedText follower;
  bool is_task_name = false;
  // What follows a number in its value is part of it, as in `name=1 fan`.
  bool is_phrase = false;
  // It is `mode`, whose leading zero means octal.
  bool is_mode = false;
  // A whole line may well lack it.
  bool is_optional = false;
  uint64_t last_row_number = 0;
  // The columns that take this key when a line has it again.
  std::vector<Column*> repeats;
};

class Kind {
 public:
  Kind(Spelling spelling, size_t index);

  const Spelling& spelling() const { return spelling_; }
  std::span<Shape> shapes() { return shapes_; }
  // Among those of its reader.
  size_t index() const { return index_; }
  const std::deque<Column>& columns() const { return columns_; }
  bool has_too_many_fields() const { return has_too_many_fields_; }

  // Null once there are too many.
  Column* ColumnNamed(Text name, Text suffix = "");

  // Lines of one kind mostly have the same keys in the same places. This is the column that was
  // last in this place, if the text starts with its key.
  Column* ExpectedAt(size_t place, Text text) const {
    Column* const last = last_by_place_[place];
    return last != nullptr && StartsWithPadded(text, last->key.view()) ? last : nullptr;
  }
  Column* ColumnAt(size_t place, Text name);

  // In any of its rows so far, without the optional ones.
  size_t fewest_values = kMaxFieldCount + 1;

 private:
  Spelling spelling_;
  size_t index_;
  std::vector<Shape> shapes_;
  std::deque<Column> columns_;
  std::map<Text, Column*> by_name_;
  std::string wanted_name_;
  std::array<Column*, kMaxFieldCount + 2> last_by_place_{};
  bool has_too_many_fields_ = false;
};

class Kinds {
 public:
  explicit Kinds(FindSpelling find_spelling) : find_spelling_(std::move(find_spelling)) {}

  // The label is `lead` and then `name`.
  Kind& Find(Text lead, Text name);
  Kind& Find(Text label) { return KindAt(labels_.Add(AsBytes(label)), label); }
  // The same, and quicker for a label that lies in a line.
  Kind& FindPadded(Text label) { return KindAt(labels_.AddUpToNul(AsBytes(label)), label); }

  const std::deque<Kind>& all() const { return all_; }
  DictionaryView labels() const { return labels_.view(); }

 private:
  Kind& KindAt(uint32_t code, Text label) {
    return code < by_label_.size() ? *by_label_[code] : AddLabel(label);
  }
  Kind& AddLabel(Text label);

  FindSpelling find_spelling_;
  std::deque<Kind> all_;
  std::map<Text, Kind*> by_table_;
  StringSet labels_;
  std::vector<Kind*> by_label_;
  std::string joined_;
};

}  // namespace ringmill::text
