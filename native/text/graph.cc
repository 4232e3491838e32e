#include "text/graph.h"

#include <charconv>

#include "indexed/block_index.h"

namespace ringmill::text {
namespace {

constexpr size_t kIndentBytes = 2;

// Each `Take…Cell` leaves the cursor where it was if its column is not there.

bool TakeBar(Cursor& cursor) { return cursor.Take("|  ") || cursor.Take('|'); }

// Of an absolute and a relative time, the first is kept.
void TakeTimeCells(Cursor& cursor, Head& head) {
  Cursor cell(TrimStart(cursor.rest()));
  if (!TakeTime(cell, head) || head.clock != Clock::kNanoseconds || !cell.Take(' ') ||
      !TakeBar(cell)) {
    head.clock = Clock::kNone;
    return;
  }
  cursor = cell;
  cell.SkipBlanks();
  if (cell.TakeNumber() && cell.Take(" us ") && TakeBar(cell)) cursor = cell;
}

bool TakeCpuCell(Cursor& cursor, Head& head) {
  Cursor cell(TrimStart(cursor.rest()));
  const bool is_cell = TakeCpu(cell, head) && cell.Take(") ");
  if (is_cell) cursor = cell;
  if (!is_cell) head.cpu = 0;
  return is_cell;
}

// Whether the text is `name-pid` and blanks.
bool ReadTask(Text cell, Head& head) {
  const Text task = Trim(cell);
  const size_t dash = task.rfind('-');
  Cursor cursor(task.substr(dash + 1));
  if (dash > kMaxTaskNameBytes || !TakePid(cursor, head) || !cursor.is_done()) {
    head.pid = kAbsent;
    return false;
  }
  SetTask(task.substr(0, dash), head);
  return true;
}

void TakeTaskCell(Cursor& cursor, Head& head) {
  constexpr size_t kFewestBytes = 8;
  constexpr size_t kMostBytes = 32;
  const size_t bar = cursor.rest().substr(0, kMostBytes).find(" | ", kFewestBytes);
  if (bar != Text::npos && ReadTask(cursor.rest().substr(0, bar), head)) cursor.Skip(bar + 3);
}

// `! 189.549 us  |`, or the bar alone.
bool TakeDurationCell(Cursor& cursor, Head& head) {
  Cursor cell(TrimStart(cursor.rest(), kDelayMarks));
  int64_t duration_ns = kAbsent;
  if (const auto whole_us = cell.TakeNumber(12)) {
    cell.Take('.');
    const char* const start = cell.at();
    uint64_t fraction_ns = cell.TakeNumber(3).value_or(0);
    for (ptrdiff_t count = cell.at() - start; count < 3; ++count) fraction_ns *= 10;
    if (!cell.Take(" us")) return false;
    cell.SkipBlanks();
    duration_ns = static_cast<int64_t>(*whole_us * 1000 + fraction_ns);
  }
  if (!TakeBar(cell)) return false;
  head.amount = duration_ns;
  cursor = cell;
  return true;
}

// Older kernels have no bar between the flags and the duration.
void TakeFlagsCell(Cursor& cursor, Head& head) {
  Cursor cell(TrimStart(cursor.rest()));
  Head tried;
  if (kDigits(cell.Peek()) || !TakeFlags(cell, tried)) return;
  Cursor duration = cell;
  if (!cell.Take(" | ") && !TakeDurationCell(duration, tried)) return;
  head.flags = tried.flags;
  head.preempt_count = tried.preempt_count;
  cursor = cell;
}

// Without the comment after it.
Text CallIn(Text text) {
  return text.substr(0, text.ends_with("*/") ? text.find(" /* ") : Text::npos);
}

// The low bits, by which a NumberMap finds it, differ for neighbouring owners and depths.
uint64_t KeyOf(uint64_t owner, uint64_t depth) {
  return owner << 32 | depth << 12 | ((owner * 61 + depth) & 0xfff);
}

uint64_t TaskKeyOf(uint16_t cpu) { return KeyOf(cpu, kMaxEventBytes); }

// The kernel names an exit unless that CPU's last entry as deep was its own; trace-cmd never.
uint64_t CallKeyOf(const Head& head, size_t depth) {
  const bool is_by_cpu = head.style == Style::kGraph || head.pid <= 0;
  return KeyOf(is_by_cpu ? head.cpu : uint64_t{kUnknownCpu} + head.pid, depth);
}

size_t DepthOf(Text indented) { return Cursor(indented).TakeWhile(kBlanks).size() / kIndentBytes; }

// Takes ` (ret=0x40)` or ` (3)` off the end, and gives what is inside after `lead`.
Text TakeLastNote(Text& text, Text lead, const CharSet& set) {
  const size_t open = text.ends_with(')') ? text.rfind(lead) : Text::npos;
  if (open == Text::npos) return {};
  const Text note = text.substr(open + lead.size(), text.size() - open - lead.size() - 1);
  if (note.empty() || !IsAll(note, set)) return {};
  text = TrimEnd(text.substr(0, open));
  return note;
}

}  // namespace

Call CallOf(Text text) {
  text = Trim(text);
  if (text.starts_with("/* ")) return Call::kComment;
  const Text call = CallIn(text);
  if (call == "}") return Call::kExit;
  const size_t open = call.substr(0, kMaxSymbolBytes).find('(');
  if (open == 0 || open == Text::npos) return Call::kNone;
  if (call.ends_with(") {")) return Call::kEntry;
  return call.ends_with(");") ? Call::kLeaf : Call::kNone;
}

bool ReadGraphHead(Text line, Head& head) {
  head = {};
  head.style = Style::kGraph;
  Cursor cursor(line);
  TakeTimeCells(cursor, head);
  TakeCpuCell(cursor, head);
  TakeTaskCell(cursor, head);
  TakeFlagsCell(cursor, head);
  TakeDurationCell(cursor, head);
  head.text = cursor.rest();
  return head.text.size() < line.size() && CallOf(head.text) != Call::kNone;
}

bool GraphReader::ReadSwitchBanner(Text line, Head& head) {
  head = {};
  Cursor cursor(line);
  const size_t arrow = TakeCpuCell(cursor, head) ? cursor.rest().find(" => ") : Text::npos;
  if (arrow == Text::npos || !ReadTask(cursor.rest().substr(0, arrow), head)) return false;
  const Text next = TrimEnd(cursor.rest().substr(arrow + 4));
  if (!ReadTask(next, head)) return false;
  carry_.Set(TaskKeyOf(head.cpu), next.substr(next.rfind('-') + 1));
  return true;
}

void GraphReader::ReadLine(Text text) {
  // Without the column of tasks, only the last banner says who runs.
  if (row_.head->pid == kAbsent) {
    Cursor pid(carry_.Get(TaskKeyOf(row_.head->cpu)).value_or(""));
    TakePid(pid, *row_.head);
  }
  const Call call = CallOf(text);
  if (call != Call::kComment && call != Call::kNone) return ReadCall(call, TrimEnd(text), {});
  Cursor cursor(Trim(text));
  cursor.Take("/* ");
  Text comment = cursor.rest();
  if (comment == "*/" || comment.ends_with(" */"))
    comment.remove_suffix(std::min<size_t>(comment.size(), 3));
  row_.text = comment;
  // A marker stands alone in its comment.
  if (!bodies_.Split(comment, false)) {
    row_.BeginFtrace("print", comment);
    row_.Add("buf", TextValue(comment));
  }
  emit_();
}

bool GraphReader::ReadTraceCmdLine(Text text) {
  Cursor cursor(text);
  if (!cursor.Take("funcgraph_entry:") && !cursor.Take("funcgraph_exit:")) return false;
  if (!TakeDurationCell(cursor, *row_.head)) return false;
  Text indented = TrimEnd(cursor.rest());
  // With `-O fgraph:depth`, a call has its depth before or after what it returned.
  TakeLastNote(indented, " (", kDigits);
  const Text result = TakeLastNote(indented, " (ret=", kAnyOf<"0-9a-fx-">);
  TakeLastNote(indented, " (", kDigits);
  const Call call = CallOf(indented);
  if (call == Call::kNone || call == Call::kComment) return false;
  ReadCall(call, indented, result);
  return true;
}

// A leaf is one line and two rows. Each gets the text that trace-cmd has for it.
void GraphReader::ReadCall(Call call, Text indented, Text result) {
  const Text text = TrimStart(indented);
  const Text code = CallIn(text);
  const size_t depth = DepthOf(indented);
  const uint64_t key = CallKeyOf(*row_.head, depth);
  Text note = text.substr(std::min(code.size() + Text(" /* ").size(), text.size()));
  note.remove_suffix(std::min(note.size(), Text(" */").size()));
  if (const size_t sign = note.rfind('='); call != Call::kEntry && sign != Text::npos) {
    result = TrimStart(note.substr(sign + 1));
    note = note.substr(0, sign);
    if (note.ends_with("ret")) note.remove_suffix(3);
    note = TrimEnd(note);
  }
  if (call == Call::kExit) {
    row_.BeginFtrace("funcgraph_exit", text);
    const std::optional<Text> name = note.empty() ? carry_.Get(key) : note;
    row_.Add("func", name ? TextValue(row_.Write({*name})) : Value());
    carry_.Set(key, std::nullopt);
    return EmitExit(indented, "", result);
  }
  const size_t open = code.find('(');
  const size_t close = code.rfind(')');
  const Text name = code.substr(0, open);
  row_.BeginFtrace("funcgraph_entry", text);
  row_.Add("func", TextValue(name));
  row_.AddNumber("depth", depth);
  if (close > open + 1) row_.Add("args", TextValue(code.substr(open + 1, close - open - 1)));
  row_.AddMessage(note);
  row_.text = row_.Write({"funcgraph_entry:               |  ",
                          Between(StartOf(indented), StartOf(code) + close + 1), " {"});
  row_.body_start = row_.text.data();
  emit_();
  if (call == Call::kEntry) return carry_.Set(key, name);
  row_.BeginFtrace("funcgraph_exit", text);
  row_.Add("func", TextValue(name));
  EmitExit(Between(StartOf(indented), StartOf(text)), "}", result);
}

void GraphReader::EmitExit(Text indented, Text tail, Text result) {
  constexpr Text kCell = "              ";
  const int64_t duration_ns = row_.head->amount;
  row_.AddNumber("depth", DepthOf(indented));
  std::array<char, 32> cell{};
  char* end = cell.data();
  if (duration_ns != kAbsent) {
    row_.AddNumber("duration", static_cast<uint64_t>(duration_ns));
    // The 1 keeps the fraction's leading zeros, and then gives way to the point.
    char* const point = std::to_chars(end, end + 20, duration_ns / 1000).ptr;
    end = std::ranges::copy(Text(" us"),
                            std::to_chars(point, point + 4, 1000 + duration_ns % 1000).ptr)
              .out;
    *point = '.';
  }
  if (result.data() != nullptr) row_.Add("retval", ReadValue(result, Reading::kAny));
  const Text duration = Between(cell.data(), end);
  row_.text = row_.Write({"funcgraph_exit: ", kCell.substr(std::min(duration.size(), kCell.size())),
                          duration, " |  ", indented, tail});
  row_.body_start = row_.text.data();
  emit_();
}

}  // namespace ringmill::text
