#include "text/body.h"

#include "text/pairs.h"
#include "text/search.h"

namespace ringmill::text {
namespace {

constexpr CharSet kSymbolChars("a-zA-Z0-9_.+/$");
constexpr uint64_t kSectorBytes = 512;

// The kernel prints the writer's address where it has no symbols.
bool IsMarkerName(Text name) {
  return name.starts_with("tracing_mark_write") || name.starts_with("0x") ||
         (!name.empty() && IsAll(name, kDigits));
}

Probe ProbeOf(Text body) {
  if (body.starts_with("__probe_") || body.starts_with("(ffff")) return Probe::kKernel;
  if (body.starts_with("(0x")) return Probe::kUser;
  Cursor cursor(body);
  return cursor.Take('(') && Contains(cursor.TakeWhile(kSymbolChars), "+0x") ? Probe::kKernel
                                                                             : Probe::kNone;
}

// A symbol, with any offset, module and address.
Text TakeSymbol(Cursor& cursor) {
  const char* const start = cursor.at();
  if (cursor.TakeWhile(kSymbolChars).empty()) return {};
  for (const Text opener : {" [", " <"}) {
    if (cursor.rest().starts_with(" <-") || !cursor.Take(opener)) continue;
    cursor.TakeWhile(kWordChars);
    cursor.Skip(1);
  }
  return Between(start, cursor.at());
}

// As trace-cmd and perf print one, after its name.
void SplitNamedCall(Row& row, Text body) {
  Cursor cursor(body);
  const Text word = cursor.TakeWhile(kWordChars);
  if (!word.empty() && cursor.Take(": ")) return SplitArguments(row, body);
  if (word == body && word.starts_with("0x")) return row.Add("ret", ReadValue(word, Reading::kHex));
  SplitPairs(row, body);
}

// trace-cmd pads an event's name.
Text WithoutPadding(Text table, Text body) {
  constexpr size_t kNameColumnBytes = 20;
  const size_t name_bytes = table.size() - table.find('/') - 1;
  const size_t padding_bytes = kNameColumnBytes - std::min(name_bytes, kNameColumnBytes);
  const bool is_padded = Cursor(body).TakeWhile(kBlanks).size() >= padding_bytes;
  return body.substr(is_padded ? padding_bytes : 0);
}

void AddBlockDetails(Row& row, const Shape& shape, Text action) {
  for (const Text name : {"sector", "nr_sector", "new_sector", "old_dev", "old_sector", "nr_rq"}) {
    if (const Value* value = shape.Find(name)) row.Add(name, *value);
  }
  // A request without data, such as a flush, shows no size.
  const Value* count = shape.Find("nr_sector");
  if (count == nullptr && Contains("QGIDCR", action)) row.AddNumber("bytes", 0);
  if (count != nullptr && count->number >> 32 == 0)
    row.AddNumber("bytes", count->number * kSectorBytes);
  // A completion and a requeue end in their error, and the others in their task.
  const bool has_error = action == "C" || action == "R";
  if (const Value* who = shape.Find("who")) {
    row.Add(has_error ? "error" : "comm",
            ReadValue(who->text, has_error ? Reading::kAny : Reading::kText));
  }
}

std::vector<Shape> ShapesOf(std::initializer_list<Text> sources, bool stretches_blanks) {
  std::vector<Shape> shapes;
  for (const Text source : sources) shapes.emplace_back(source, stretches_blanks);
  return shapes;
}

}  // namespace

BodySplitter::BodySplitter(Row& row)
    : row_(row),
      repeats_(ShapesOf(
          {"{ip:symbol} <-{parent_ip:symbol} (repeats: {count:int}, last_ts: {last_ts:rest})",
           "{ip:symbol} (repeats: {count:int}, last_ts: {last_ts:rest})"},
          true)),
      block_entry_("{major:int},{minor:int} {action:word} {rwbs:word} {message:rest}", true),
      block_details_(
          ShapesOf({"{sector:int} + {nr_sector:int} [{who:rest}]",
                    "{sector:int} + {nr_sector:int} <- ({old_dev:dev}) {old_sector:int}",
                    "{sector:int} / {new_sector:int} [{who:rest}]", "{sector:int} [{who:rest}]",
                    "[{who:rest}]", "[{who:text:15}] {nr_rq:int}"},
                   false)) {
  const auto add = [&](Text name, const std::string& source) {
    tracer_entries_.push_back({name, Shape(source, true)});
  };
  const std::string previous = "{prev_pid:int}:{prev_prio:int}:{prev_state:state} ";
  const std::string next =
      " [{next_cpu:int}] {next_pid:int}:{next_prio:int}:{next_state:state} {next_comm:rest}";
  const std::string hwlat =
      "#{seqnum:int} inner/outer(us):{duration:int}/{outer_duration:int} "
      "ts:{ts:peek}{tv_sec:int}.{tv_nsec:int}";
  add("context_switch", previous + "==>" + next);
  add("wakeup", previous + "+" + next);
  add("hwlat", hwlat + " count:{count:int}");
  add("hwlat", hwlat + " count:{count:int} {message:rest}");
  add("hwlat", hwlat);
  add("timerlat", "#{seqnum:int} context {context:word} timer_latency {timer_latency:int} ns");
  add("osnoise",
      "{runtime:int} {noise:int} {available:word} {max_sample:int} {hw_count:int} "
      "{nmi_count:int} {irq_count:int} {softirq_count:int} {thread_count:int}");
}

bool BodySplitter::Split(Text text, bool traces_functions) {
  Cursor cursor(text);
  // `163: 49:R + [000] ...` of the wakeup tracers starts as a marker at the address 163 does.
  if (kDigits(cursor.Peek()) && SplitTracerEntry(TrimEnd(text))) return true;
  const Text name = NameAt(text);
  cursor.Skip(name.size());
  if (!name.empty() && name.size() <= kMaxKeyBytes) {
    if (cursor.Take(':') && (cursor.is_done() || cursor.Take(' ')) && !IsMarkerName(name)) {
      SplitNamed(row_.kinds().FindPadded(name), cursor.rest());
      return true;
    }
    if (SplitSystemCall(name, TrimEnd(text))) return true;
  }
  return SplitBySymbol(text, traces_functions) || SplitTracerEntry(TrimEnd(text));
}

void BodySplitter::SplitNamed(Kind& kind, Text body) {
  const Spelling& spelling = kind.spelling();
  const Text text = spelling.keeps_blanks ? TrimStart(body) : Trim(body);
  row_.Begin(kind, text);
  if (spelling.has_exact_shape &&
      SplitByShapes(row_, kind.shapes().first(1), WithoutPadding(spelling.table, body))) {
    return;
  }
  if (SplitByShapes(row_, kind.shapes(), text)) return;
  // The blank may be the one after a first value that is empty.
  if (text.data() != body.data() &&
      SplitByShapes(row_, kind.shapes(), Between(text.data() - 1, EndOf(text)))) {
    return;
  }
  switch (spelling.fallback) {
    case Fallback::kMaybeProbe:
      row_.probe = ProbeOf(text);
      break;
    case Fallback::kSystemCall:
      return SplitNamedCall(row_, text);
    case Fallback::kStack:
      if (text.starts_with("size=") || text.starts_with("tgid=")) break;
      return row_.Add("caller", FramesValue(text));
    case Fallback::kRawData:
      if (SplitRawData(text)) return;
      break;
    case Fallback::kSpacedPairs:
      if (SplitSpacedPairs(row_, text)) return;
      break;
    case Fallback::kPairs:
      if (spelling.table == "ftrace/function" && SplitCall(text, " <-- ")) return;
      break;
  }
  SplitPairs(row_, text);
}

void BodySplitter::KeepUnnamed(Text text) {
  row_.Begin(row_.kinds().Find("unknown:unnamed"), text);
  row_.AddMessage(text);
}

bool BodySplitter::SplitSystemCall(Text name, Text text) {
  if (!name.starts_with("sys_")) return false;
  Cursor cursor(text.substr(name.size()));
  if (cursor.Take(" -> ")) {
    row_.Begin(row_.kinds().Find("syscalls:sys_exit_", name.substr(4)), cursor.rest());
    row_.Add("ret", ReadValue(cursor.rest(), Reading::kHex));
    return true;
  }
  const Text call = cursor.rest();
  if (!call.starts_with('(') || !call.ends_with(')')) return false;
  row_.Begin(row_.kinds().Find("syscalls:sys_enter_", name.substr(4)), call);
  SplitArguments(row_, call.substr(1, call.size() - 2));
  return true;
}

// `callee(arguments) <-caller`, of which only the callee is always there. Old kernels print
// nothing for a function that has no symbol.
bool BodySplitter::SplitCall(Text text, Text arrow) {
  Cursor cursor(text);
  const Text callee = TakeSymbol(cursor);
  Text arguments;
  if (!callee.empty() && cursor.Take('(')) {
    const Text rest = cursor.rest();
    const size_t close = rest.substr(0, rest.find(arrow)).rfind(')');
    if (close == Text::npos) return false;
    arguments = rest.substr(0, close);
    cursor.Skip(close + 1);
  }
  const bool has_caller = cursor.Take(callee.empty() ? arrow.substr(1) : arrow);
  if (callee.size() > kMaxSymbolBytes || (!has_caller && (callee.empty() || !cursor.is_done())))
    return false;
  row_.BeginFtrace("function", text);
  row_.Add("ip", callee.empty() ? Value() : TextValue(callee));
  if (has_caller) row_.Add("parent_ip", cursor.is_done() ? Value() : TextValue(cursor.rest()));
  if (!arguments.empty()) row_.Add("args", TextValue(arguments));
  return true;
}

bool BodySplitter::SplitBySymbol(Text text, bool traces_functions) {
  const Text trimmed = TrimEnd(text);
  Cursor cursor(trimmed);
  const Text symbol = TakeSymbol(cursor);
  if (symbol.size() > kMaxSymbolBytes) return false;
  if (cursor.Take(':')) {
    if (!cursor.is_done() && !cursor.Take(' ')) return false;
    row_.BeginFtrace("print", text);
    row_.Add("ip", symbol.empty() ? Value() : TextValue(symbol));
    row_.Add("buf", TextValue(text.substr(std::min(symbol.size() + 2, text.size()))));
    return true;
  }
  if (!symbol.empty() && trimmed.ends_with(')') && Contains(trimmed, " (repeats: ")) {
    for (Shape& shape : repeats_) {
      if (!shape.Matches(trimmed)) continue;
      row_.BeginFtrace("func_repeats", text);
      shape.AddTo(row_);
      return true;
    }
  }
  return (traces_functions || Contains(trimmed, "<-")) && SplitCall(trimmed, " <-");
}

// The entries of the kernel's own tracers print no event name.
bool BodySplitter::SplitTracerEntry(Text text) {
  const bool is_kernel_stack = text.starts_with("<stack trace>");
  if (is_kernel_stack || text.starts_with("<user stack trace>")) {
    row_.BeginFtrace(is_kernel_stack ? "kernel_stack" : "user_stack", text);
    row_.Add("caller", FramesValue(text));
    return true;
  }
  for (auto& [name, shape] : tracer_entries_) {
    if (!shape.Matches(text)) continue;
    row_.BeginFtrace(name, text);
    shape.AddTo(row_);
    return true;
  }
  return SplitBlockEntry(text) || SplitRawData(text);
}

// `8,0 D WS 2048 + 8 [dd]`, with the names that the block events have for its parts.
bool BodySplitter::SplitBlockEntry(Text text) {
  if (!block_entry_.Matches(text)) return false;
  row_.BeginFtrace("blktrace", text);
  block_entry_.AddTo(row_);
  Cursor cursor(text);
  if (const Value device = TakeDevice(cursor); device.traits != 0) row_.Add("dev", device);
  const Text action = block_entry_.Find("action")->text;
  for (Shape& shape : block_details_) {
    if (action == "m" || !shape.Matches(block_entry_.Find(kMessage)->text)) continue;
    AddBlockDetails(row_, shape, action);
    break;
  }
  return true;
}

// `# 64 buf: 1d 00`, from `trace_marker_raw`. trace-cmd leaves out the label.
bool BodySplitter::SplitRawData(Text text) {
  Cursor cursor(text);
  const Value id = cursor.Take("# ") ? TakeHex(cursor) : kNoValue;
  if (id.traits == 0 || kWordChars(cursor.Peek())) return false;
  row_.BeginFtrace("raw_data", text);
  row_.Add("id", id);
  cursor.Take(" buf:");
  cursor.Skip(1);
  if (!row_.AddDumped(row_.kind().ColumnNamed("buf"), cursor.rest(), Text("00 ").size()))
    row_.AddMessage(cursor.rest());
  return true;
}

bool IsFreeText(Text text) {
  Cursor cursor(text);
  const Text name = cursor.TakeWhile(kNameChars);
  if (!name.empty() && kDigits(name[0]) && !cursor.Take(':')) return false;
  return IsMarkerName(name) || name == "print" || name == "bprint" || name == "bputs";
}

}  // namespace ringmill::text
