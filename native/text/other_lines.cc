#include "text/other_lines.h"

#include <utility>

#include "text/head.h"

namespace ringmill::text {
namespace {

constexpr CharSet kSpaces(" ");

bool IsOneOf(Text text, std::initializer_list<Text> choices) {
  return std::ranges::find(choices, text) != choices.end();
}

bool StartsWithOneOf(Text text, std::initializer_list<Text> starts) {
  return std::ranges::any_of(starts, [&](Text start) { return Cursor(text).TakeLike(start); });
}

bool IsNumberBetween(Text text, Text before, Text after) {
  Cursor cursor(text);
  return cursor.Take(before) && cursor.TakeNumber() && cursor.rest() == after;
}

// The list of processes that systrace has `ps` add.
bool IsProcessLine(Text line) {
  Cursor cursor(line);
  const auto take_word = [&](const CharSet& set) {
    return !cursor.TakeWhile(set).empty() && cursor.SkipBlanks();
  };
  if (cursor.Take("USER ") && TrimStart(cursor.rest()).starts_with("PID ")) return true;
  cursor = Cursor(line);
  return take_word(kWordChars) && take_word(kDigits) && take_word(kDigits) && take_word(kDigits) &&
         take_word(kDigits) && take_word(kNonBlanks) && take_word(kHexDigits) &&
         cursor.TakeWhile(kAnyOf<"a-zA-Z">).size() == 1 && cursor.Take(' ');
}

// function_graph draws these round an interrupt.
bool IsInterruptArrow(Text line) {
  const Text drawn = TrimEnd(line, kAnyOf<" |">);
  if (!drawn.ends_with(" ==========>") && !drawn.ends_with(" <==========")) return false;
  return Contains(drawn, "|") || Contains(drawn, ")");
}

// `-12 [0` or `-12 (  12) [`
bool HasTaskAndCpu(Text line) {
  for (size_t dash = line.find('-'); dash != Text::npos; dash = line.find('-', dash + 1)) {
    Cursor cursor(line.substr(dash + 1));
    if (cursor.TakeWhile(kDigits).empty() || !cursor.SkipBlanks()) continue;
    if (cursor.TakeLike("[9")) return true;
    if (cursor.Take('(') && !cursor.TakeWhile(kAnyOf<" 0-9-">).empty() && cursor.Take(") ["))
      return true;
    Head head;
    if (TakeCpu(cursor, head) && TakeFlags(cursor, head) && head.flags != kAbsent) return true;
  }
  return false;
}

// `[002] d..2. 5.0`
bool HasCpuAndTime(Text line) {
  for (size_t open = line.find('['); open != Text::npos; open = line.find('[', open + 1)) {
    Cursor cursor(line.substr(open + 1));
    if (cursor.TakeWhile(kDigits).size() >= 3 && cursor.Take("] ") &&
        ContainsLike(cursor.rest().substr(0, 23), "9.9")) {
      return true;
    }
  }
  return false;
}

}  // namespace

std::optional<LossLine> LossOn(Text line) {
  Cursor cursor(Trim(line));
  LossLine loss;
  if (cursor.Take("MARK 0.000000 Lost ")) {
    loss.count = cursor.TakeNumber();
    return loss.count && cursor.rest() == " events." ? std::optional(loss) : std::nullopt;
  }
  if (!line.ends_with(']') && !line.ends_with(' ')) return std::nullopt;
  if (const Text word = Cursor(cursor).TakeWhile(kNonBlanks); word.ends_with(':')) {
    loss.instance = word.substr(0, word.size() - 1);
    cursor.Skip(word.size());
    cursor.SkipBlanks();
  }
  Head head;
  if (!cursor.Take("CPU:") || !TakeCpu(cursor, head) || !cursor.Take(" [")) return std::nullopt;
  loss.cpu = head.cpu;
  const bool is_kernel = cursor.Take("LOST ");
  loss.count = cursor.TakeNumber();
  if (loss.count && !cursor.Take(' ')) return std::nullopt;
  if (cursor.rest() != (is_kernel ? "EVENTS]" : "EVENTS DROPPED]")) return std::nullopt;
  return loss;
}

bool IsComment(Text line) {
  Cursor cursor(line);
  const bool is_indented = cursor.SkipBlanks();
  if (!cursor.Take('#') || (is_indented && !cursor.is_done() && cursor.Peek() != ' ')) return false;
  return !cursor.SkipBlanks() || !cursor.TakeNumber() || !cursor.TakeLike(".9");
}

bool IsDecoration(Text line) {
  const Text text = Trim(line);
  return StartsWithOneOf(text, {"# tracer: ", "##### CPU 9", "PCIDEV ", "LSPCI ", "```",
                                "SUBSYSTEM=", "DEVICE="}) ||
         IsOneOf(text, {"capturing trace...", "capturing trace... done", "done", "TRACE:", "*/",
                        "Dumping ftrace buffer:", "(ftrace buffer empty)"}) ||
         IsNumberBetween(text, "version = ", "") || IsNumberBetween(text, "cpus=", "") ||
         IsNumberBetween(text, "CPU ", " is empty") || IsNumberBetween(text, "VERSION ", "") ||
         IsNumberBetween(text, "(Overruns: ", ")") ||
         (text.size() >= 10 && IsAll(text, kAnyOf<"-">)) || IsProcessLine(line) ||
         IsInterruptArrow(text);
}

bool LooksLikeEvent(Text line) {
  Cursor cursor(TrimStart(line, kSpaces));
  return (cursor.TakeNumber() && cursor.Take(") ") && Contains(cursor.rest(), "|")) ||
         StartsWithOneOf(line, {"R 9 9", "W 9 9", "MAP 9", "UNMAP 9"}) ||
         ContainsLike(line, "9.999999: ") || HasTaskAndCpu(line) || HasCpuAndTime(line);
}

bool ContinuesName(Text before, Text line) {
  constexpr size_t kMostNameBytes = 15;
  if (const size_t key = before.rfind(" filename="); key != Text::npos) {
    const size_t pid = line.rfind(" pid=");
    if (!Contains(before.substr(key), " pid="))
      return pid != Text::npos && ContainsLike(line.substr(pid), "9 old_pid=9");
  }
  const size_t key = before.rfind("comm=");
  if (key == Text::npos) return false;
  const size_t first_bytes = before.size() - key - Text("comm=").size();
  for (size_t size = 0; size < line.size() && first_bytes + size < kMostNameBytes; ++size) {
    Cursor cursor(line.substr(size));
    const Text next = cursor.Take(' ') ? cursor.TakeWhile(kWordChars) : Text();
    const bool follows_name =
        next.ends_with("pid") || IsOneOf(next, {"newcomm", "clone_flags", "oom_score_adj"});
    if (follows_name && cursor.Take('=')) return true;
  }
  return false;
}

bool IsHexDump(Text line) {
  static constexpr CharSet kLowerHex("0-9a-f");
  Cursor cursor(TrimStart(line, kSpaces));
  if (Cursor offset = cursor; offset.TakeWhile(kLowerHex).size() == 8 && offset.Take(": "))
    cursor = offset;
  for (int count = 0; count < 3; ++count) {
    if (cursor.TakeWhile(kLowerHex).size() != 2 || !cursor.Take(' ')) return false;
  }
  return cursor.TakeWhile(kLowerHex).size() >= 2;
}

LatencyHeader::LatencyHeader() {
  constexpr const char* kTask =
      "# | task: {comm:text:16}-{pid:int} (uid:{uid:int} nice:{nice:int} policy:{policy:int} "
      "rt_prio:{rt_prio:int})";
  for (const Text source :
       {"# {tracer:word} latency trace {:word} on {kernel:word}",
        "# latency: {latency_us:int} us, #{:int}/{:int}, CPU#{cpu:int} {:rest}", kTask,
        "# => started at: {started_at:rest}", "# => ended at: {ended_at:rest}"}) {
    shapes_.emplace_back(source, true);
  }
}

void LatencyHeader::AddComment(Text line) {
  const auto shape =
      std::ranges::find_if(shapes_, [&](Shape& one) { return one.Matches(Trim(line)); });
  if (shape == shapes_.end()) return;
  if (const Value* tracer = shape->Find("tracer")) {
    // With the latency-format option, other tracers have this header too, and measure nothing.
    const bool measures = tracer->text.ends_with("off") || tracer->text.starts_with("wakeup");
    text_ = measures ? "max_latency:" : "";
    has_latency_ = false;
  }
  if (text_.empty() || text_.size() > 10 * kExaminedBytes) return;
  has_latency_ |= shape->Find("latency_us") != nullptr;
  if (const Value* cpu = shape->Find("cpu")) {
    Head head;
    Cursor cursor(cpu->text);
    cpu_ = TakeCpu(cursor, head) ? head.cpu : 0;
  }
  for (const Text key : {"tracer", "kernel", "latency_us", "comm", "pid", "uid", "nice", "policy",
                         "rt_prio", "started_at", "ended_at"}) {
    const Value* value = shape->Find(key);
    if (value == nullptr) continue;
    const Text quote = value->traits == trait::kText ? "\"" : "";
    text_.append(" ").append(key).append("=").append(quote).append(value->text).append(quote);
  }
}

std::string LatencyHeader::Take() {
  std::string text = std::exchange(text_, {});
  return has_latency_ ? text : "";
}

}  // namespace ringmill::text
