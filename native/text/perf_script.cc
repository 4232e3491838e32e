#include "text/perf_script.h"

#include "indexed/block_index.h"

namespace ringmill::text {
namespace {

constexpr size_t kMostNameBytes = 64;
constexpr Text kLoss = "PERF_RECORD_LOST lost ";

// perf has no number for a thread that is ending.
bool TakeThread(Cursor& cursor, Head& head) {
  head.pid = kAbsent;
  return cursor.Take("-1") || TakePid(cursor, head);
}

bool ReadAfterName(Cursor cursor, Head& head) {
  head = {};
  head.style = Style::kPerf;
  if (!TakeThread(cursor, head)) return false;
  if (cursor.Take('/')) {
    head.has_tgid_column = true;
    head.tgid = head.pid;
    if (!TakeThread(cursor, head)) return false;
  }
  if (!cursor.SkipBlanks()) return false;
  head.cpu = kUnknownCpu;
  if (cursor.Take('[') && ((!cursor.Take("-01") && !TakeCpu(cursor, head)) || !cursor.Take(']')))
    return false;
  cursor.SkipBlanks();
  const char* const time = cursor.at();
  if (!TakeTime(cursor, head) || !ContainsLike(Between(time, cursor.at()), ".999999") ||
      !cursor.Take(": ")) {
    return false;
  }
  cursor.SkipBlanks();
  Cursor period = cursor;
  if (const auto count = period.TakeNumber(18); count && period.SkipBlanks()) {
    head.amount = static_cast<int64_t>(*count);
    cursor = period;
  }
  head.text = cursor.rest();
  const Text event = cursor.TakeWhile(kNonBlanks);
  return event.starts_with("PERF_RECORD_") ||
         (event.ends_with(':') && event.size() <= kMaxKeyBytes && kWordChars(event[0]));
}

struct Frame {
  Value address;
  // Both are empty where perf does not know them.
  Text symbol;
  Text file;
};

std::optional<Frame> ReadFrame(Text line) {
  Cursor cursor(Trim(line));
  Frame frame{TakeHex(cursor), {}, {}};
  if (frame.address.traits == 0 || (!cursor.is_done() && !cursor.Take(' '))) return std::nullopt;
  frame.symbol = cursor.rest();
  if (const size_t open = frame.symbol.rfind(" ("); open != Text::npos && line.ends_with(')')) {
    frame.file = frame.symbol.substr(open + 2, frame.symbol.size() - open - 3);
    frame.symbol = frame.symbol.substr(0, open);
  }
  if (frame.symbol == "[unknown]") frame.symbol = {};
  if (frame.file == "[unknown]") frame.file = {};
  return frame;
}

bool IsInKernel(const Frame& frame) {
  return frame.address.number >> 63 != 0 || frame.file.starts_with("[kernel");
}

void AddPlace(Row& row, const Frame& frame) {
  row.Add("ip", frame.address);
  row.Add("symbol", frame.symbol.empty() ? Value() : TextValue(frame.symbol));
  row.Add("file", frame.file.empty() ? Value() : TextValue(frame.file));
}

Text TakeLine(Text& lines) {
  const Text line = lines.substr(0, lines.find('\n'));
  lines.remove_prefix(std::min(line.size() + 1, lines.size()));
  return line;
}

void EmitStack(Text chain, bool is_kernel, Row& row, const std::function<void()>& emit) {
  Text stack;
  while (!chain.empty()) {
    const std::optional<Frame> frame = ReadFrame(TakeLine(chain));
    if (!frame || IsInKernel(*frame) != is_kernel) continue;
    if (stack.empty()) {
      row.BeginFtrace(is_kernel ? "kernel_stack" : "user_stack", {});
      stack = row.Write({is_kernel ? "<stack trace>" : "<user stack trace>"});
    }
    const bool is_named = !frame->symbol.empty();
    const Text added =
        row.Write({"\n => ", is_named ? "" : "0x", is_named ? frame->symbol : frame->address.text});
    stack = Between(StartOf(stack), EndOf(added));
  }
  if (stack.empty()) return;
  row.text = stack;
  row.body_start = stack.data();
  row.Add("caller", FramesValue(stack));
  emit();
}

// `cycles:P` and `cpu-clock:pppH` are samples with modifiers.
bool IsTracepoint(Text event) {
  const size_t colon = event.find(':');
  const Text name = event.substr(colon + 1);
  return colon != Text::npos && IsAll(event.substr(0, colon), kAnyOf<"a-zA-Z0-9_-">) &&
         IsAll(name, kNameChars) && !IsAll(name, kAnyOf<"ukhIGHpPSDWebR">);
}

void SplitSample(Text event, Text body, Text chain, Row& row) {
  std::array<char, kMaxKeyBytes> name{};
  const Text own = TrimEnd(event.substr(0, event.find(':')), kAnyOf<"/">);
  std::ranges::replace_copy_if(own, name.begin(), kAllBut<"a-zA-Z0-9_.-">, '_');
  row.Begin(row.kinds().Find("perf:", Text(name.data(), own.size())), body);
  if (row.head->amount != kAbsent) row.AddNumber("period", static_cast<uint64_t>(row.head->amount));
  const std::optional<Frame> place = ReadFrame(body.empty() ? TakeLine(chain) : body);
  place ? AddPlace(row, *place) : row.AddMessage(body);
}

}  // namespace

bool ReadPerfHead(Text line, Head& head) {
  line = TrimStart(line);
  const Text start = line.substr(0, kMostNameBytes);
  for (size_t blank = start.find(' '); blank != Text::npos; blank = start.find(' ', blank + 1)) {
    if (!ReadAfterName(Cursor(line.substr(blank + 1)), head)) continue;
    const Text name = TrimEnd(line.substr(0, blank));
    // perf has a colon and the number for a task that it knows no name of.
    if (!name.starts_with(':') || !IsAll(name.substr(1), kAnyOf<"0-9-">)) head.task = name;
    return true;
  }
  return false;
}

bool IsChainLine(Text line) {
  return line.starts_with('\t') ? ReadFrame(line).has_value()
                                : line.ends_with(')') && ReadFrame(line).has_value();
}

std::optional<uint64_t> PerfLossIn(Text text) {
  Cursor cursor(text);
  return cursor.Take(kLoss) ? cursor.TakeNumber() : std::nullopt;
}

void SplitPerfEvent(Text text, Row& row, BodySplitter& bodies, const std::function<void()>& emit) {
  Text chain = text;
  const Text line = row.text = TakeLine(chain);
  Cursor cursor(line);
  Text event = cursor.TakeWhile(kNonBlanks);
  if (event.ends_with(':')) {
    event.remove_suffix(1);
    cursor.Take(' ');
    if (IsTracepoint(event)) {
      // As the kernel would have printed it.
      row.text = line.substr(event.find(':') + 1);
      bodies.SplitNamed(row.kinds().Find(event), cursor.rest());
    } else {
      SplitSample(event, Trim(cursor.rest()), chain, row);
    }
  } else {
    bodies.KeepUnnamed(line);
  }
  emit();
  EmitStack(chain, true, row, emit);
  EmitStack(chain, false, row, emit);
}

}  // namespace ringmill::text
