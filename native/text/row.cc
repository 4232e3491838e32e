#include "text/row.h"

#include <charconv>

namespace ringmill::text {

Column* Row::RepeatOf(Column& first) {
  Column* column = &first;
  for (size_t at = 0; column != nullptr && column->last_row_number == number_; ++at) {
    if (at == first.repeats.size())
      first.repeats.push_back(
          kind_->ColumnNamed(first.name, std::string("_").append(std::to_string(at + 2))));
    column = first.repeats[at];
  }
  return column;
}

void Row::AddNumber(Text name, uint64_t number) {
  std::array<char, 20> digits{};
  const char* const end = std::to_chars(digits.data(), digits.data() + digits.size(), number).ptr;
  Add(name, NumberValue(Write({Between(digits.data(), end)}), number));
}

bool Row::AddDumped(Column* column, Text dump, size_t step) {
  const Text start = Write({});
  for (size_t at = 0; at < dump.size(); at += step) {
    const auto byte = at + 2 <= dump.size() ? ParseHex(dump.substr(at, 2)) : std::nullopt;
    if (!byte) return false;
    const auto character = static_cast<char>(*byte);
    Write({Text(&character, 1)});
  }
  Add(column, TextValue(Between(StartOf(start), StartOf(Write({})))));
  return true;
}

Text Row::Write(std::initializer_list<Text> pieces) {
  const char* const start = scratch_.data() + scratch_.size();
  for (const Text piece : pieces) {
    Require(scratch_.size() + piece.size() < kScratchBytes, "an event's values to fit its scratch");
    scratch_.Append(piece);
  }
  return Between(start, scratch_.data() + scratch_.size());
}

}  // namespace ringmill::text
