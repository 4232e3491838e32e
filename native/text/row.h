#pragma once

#include "text/head.h"
#include "text/kind.h"

namespace ringmill::text {

// The system of the probe that an event's text looks like. src/input/text/survey.ts has these too.
enum class Probe : uint8_t { kNone, kKernel, kUser };

struct Cell {
  const Column* column;
  Value value;
};

// One event, split into values that still point into its text. It is filled again for each.
class Row {
 public:
  explicit Row(FindSpelling find_spelling) : kinds_(std::move(find_spelling)) {
    scratch_.Reserve(kScratchBytes);
  }

  Kinds& kinds() { return kinds_; }
  Kind& kind() const { return *kind_; }
  std::span<const Cell> cells() const { return {cells_.data(), count_}; }
  size_t required_count() const { return count_ - optional_count_; }

  // `own_text` is what follows the event's name.
  void Begin(Kind& kind, Text own_text) {
    kind_ = &kind;
    body_start = own_text.data();
    probe = Probe::kNone;
    count_ = 0;
    optional_count_ = 0;
    scratch_.Clear();
    ++number_;
  }
  // For the tracers' own entries.
  void BeginFtrace(Text name, Text own_text) { Begin(kinds_.Find("ftrace:", name), own_text); }

  // A key that the line has already goes to `key_2`, and so on.
  void Add(Column* column, const Value& value) {
    if (column != nullptr && column->last_row_number == number_) [[unlikely]]
      column = RepeatOf(*column);
    if (column == nullptr) return;
    column->last_row_number = number_;
    optional_count_ += column->is_optional ? 1 : 0;
    cells_[count_].column = column;
    cells_[count_++].value.Set(value);
  }
  void Add(Text name, const Value& value) { Add(kind_->ColumnAt(count_, name), value); }
  void AddMessage(Text message) {
    if (!TrimEnd(message).empty()) Add(kind_->ColumnNamed(kMessage), TextValue(TrimEnd(message)));
  }
  void AddNumber(Text name, uint64_t number);
  // Adds the bytes that two hex digits spell at every `step`. False if they are no such digits.
  bool AddDumped(Column* column, Text dump, size_t step);

  // Joins text that no line spells out. It lasts until the next Begin.
  Text Write(std::initializer_list<Text> pieces);

  Head* head = nullptr;
  // All that follows the time.
  Text text;
  const char* body_start = nullptr;
  Probe probe = Probe::kNone;

 private:
  static constexpr size_t kScratchBytes = 3 * kMaxEventBytes;

  Column* RepeatOf(Column& first);

  Kinds kinds_;
  Kind* kind_ = nullptr;
  std::array<Cell, kMaxFieldCount> cells_{};
  size_t count_ = 0;
  size_t optional_count_ = 0;
  uint64_t number_ = 0;
  // It never grows, so what points into it stays good.
  Buffer<char> scratch_;
};

// The frames of a stack, one on each line after `=>`.
template <typename Visit>
void ForEachFrame(Text stack, Visit visit) {
  for (size_t arrow = stack.find("=> "); arrow != Text::npos; arrow = stack.find("=> ")) {
    stack.remove_prefix(arrow + 2);
    const Text line = stack.substr(0, stack.find('\n'));
    stack.remove_prefix(line.size());
    // trace-cmd prints the unused entries of a user stack too.
    if (Trim(line) != "0x0") visit(Trim(line));
  }
}

inline Value FramesValue(Text stack) { return {stack, 0, trait::kFrames}; }

}  // namespace ringmill::text
