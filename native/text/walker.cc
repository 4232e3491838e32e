#include "text/walker.h"

#include "text/perf_script.h"

namespace ringmill::text {
namespace {

Text Examined(Text line) { return line.substr(0, kExaminedBytes); }

// Frames follow `<stack trace>`, trace-cmd's `user_stack:`, and a synthetic event's `STACK:`.
bool AnnouncesStack(Text text) {
  const Text line = text.substr(0, text.find('\n'));
  return Contains(line, "stack") || Contains(line, "STACK");
}

bool HasKey(Text text) {
  for (size_t sign = text.find('=', 1); sign != Text::npos; sign = text.find('=', sign + 1)) {
    if (kWordChars(text[sign - 1])) return true;
  }
  return false;
}

}  // namespace

Walker::Walker(FindSpelling find_spelling, const TextFile& file, LineSink& sink)
    : traces_functions_(file.traces_functions),
      sink_(sink),
      row_(std::move(find_spelling)),
      heads_(file.has_markers_only) {
  joined_.Reserve(2 * kMaxEventBytes);
}

size_t Walker::Walk(Text block, bool is_last) {
  unended_ = is_last && !block.ends_with('\n') ? EndOf(WithoutReturns(block)) : nullptr;
  size_t nul = FindLineEnds(block, line_ends_) ? block.find('\0') : Text::npos;
  size_t start = 0;
  for (line_number_ = 0; line_number_ < line_ends_.size(); ++line_number_) {
    const size_t end = line_ends_[line_number_];
    const Text whole = WithoutReturns(block.substr(start, end - start));
    if (nul < end) {
      FinishEvent(true);
      sink_.AddProblem(Problem::kBroken, line_number_, Examined(whole));
      nul = block.find('\0', end);
    } else if (const size_t count = FindRun(block, start, nul); count > 0) {
      ReadRun(std::span(run_).first(count), block);
    } else {
      const size_t taken_bytes = ReadLine(whole, block.substr(start));
      while (line_ends_[line_number_] < start + taken_bytes) ++line_number_;
    }
    start = line_ends_[line_number_] + 1;
  }
  FinishEvent(!is_last);
  if (latency_.is_pending()) EmitLatency({});
  return line_number_;
}

// Lists the lines from here on whose heads are recent ones.
size_t Walker::FindRun(Text block, size_t start, size_t nul) {
  const std::span ends = line_ends_.span().subspan(line_number_);
  const size_t most_count = std::min(ends.size(), run_.size());
  const HeadReader& heads = heads_;
  size_t count = 0;
  for (; count < most_count; start = ends[count++] + 1) {
    const Text line = WithoutReturns(Text(block.data() + start, ends[count] - start));
    if (nul < ends[count] || line.size() > kMaxEventBytes || !heads.ReadRecent(line, run_[count]))
      break;
  }
  return count;
}

// Each line but the last is a whole event, since another follows it. This ends on the last.
void Walker::ReadRun(std::span<Repeat> run, Text block) {
  FinishRepeat();
  const std::span whole = run.first(run.size() - 1);
  recent_.Find(whole);
  for (auto event = whole.begin(); event != whole.end();) {
    if (event->known.empty() || latency_.is_pending()) {
      Hold(*event);
      event_.sought = &*event++;
      SplitGlued();
      SplitEvent();
      event_ = {};
      ++line_number_;
    }
    const auto end =
        std::find_if(event, whole.end(), [](const Repeat& one) { return one.known.empty(); });
    if (end != event) sink_.AddRepeats({event, end}, line_number_);
    line_number_ += static_cast<size_t>(end - event);
    event = end;
  }
  Hold(run.back());
  // The next line may put another head in the place of the one that this name lies in.
  const Text before = Between(StartOf(block), StartOf(held().text));
  const Text line = before.substr(before.rfind('\n') + 1);
  if (held().has_task()) held().task = line.substr(line.find(held().task), held().task.size());
}

inline void Walker::Hold(const Repeat& event) {
  Head& head = next() = *event.head;
  head.time = event.time;
  head.text = event.text;
  BeginEvent();
}

// As FinishEvent, where another event follows.
void Walker::FinishRepeat() {
  if (!event_.is_held) return;
  Repeat event{&held(), held().time, held().text, 0, {}};
  if (held().style == Style::kEvent && !event_.is_unique && doubtful_.empty()) {
    recent_.Find({&event, 1});
    event_.sought = &event;
  }
  if (event.known.empty()) return FinishEvent(true);
  sink_.AddRepeats({&event, 1}, held_line_number_);
  event_ = {};
}

inline void Walker::BeginEvent() {
  if (event_.is_held) FinishRepeat();
  if (latency_.is_pending()) EmitLatency(next());
  held_index_ = 1 - held_index_;
  held_line_number_ = line_number_;
  event_ = {};
  event_.is_held = true;
  event_.is_unended = EndOf(held().text) == unended_;
}

// `rest` is the block from this line on. Returns how much of that it took, if more than the line.
size_t Walker::ReadLine(Text whole, Text rest) {
  Line line;
  if (heads_.Read(whole, line, next())) {
    BeginEvent();
    event_.is_logged = line.is_logged;
    event_.has_prefix = line.text.size() < whole.size();
  } else if (const auto size_bytes = HeadReader::ReadBroken(rest, next())) {
    BeginEvent();
    return *size_bytes;
  } else if (!TrimStart(line.text).empty()) {
    SplitGlued();
    if (!ContinueEvent(whole, line)) ReadOtherLine(whole, line);
  } else if (event_.is_held && IsFreeText(held().text) && HasRoomFor(whole)) {
    // An empty line is a marker's own only if more of its lines follow.
    doubtful_.push_back({line_number_, line.text});
    doubtful_bytes_ += line.text.size() + 1;
  }
  return 0;
}

bool Walker::HasRoomFor(Text line) {
  return event_.is_held && held().text.size() + doubtful_bytes_ + line.size() < kMaxEventBytes;
}

void Walker::Extend(Text line) {
  if (!std::exchange(event_.is_joined, true)) {
    joined_.Clear();
    joined_.Append(held().text);
  }
  joined_.Push('\n');
  joined_.Append(line);
  held().text = {joined_.data(), joined_.size()};
  event_.is_unique = true;
}

bool Walker::ContinueEvent(Text whole, const Line& line) {
  const Head& head = held();
  const Text text = event_.has_prefix ? line.text : whole;
  if (!HasRoomFor(text) || !doubtful_.empty() || head.style == Style::kMmio) return false;
  if (head.style == Style::kGraph && CallOf(head.text) != Call::kComment) return false;
  bool continues = false;
  if (head.style == Style::kPerf) {
    continues = IsChainLine(whole) || IsChainLine(line.text);
  } else if (IsFrameLine(line.text)) {
    continues = event_.is_stack = event_.is_stack || AnnouncesStack(head.text);
  } else {
    const Text before =
        head.text.substr(std::max(head.text.size(), kExaminedBytes) - kExaminedBytes);
    continues = ContinuesName(before, Examined(text)) ||
                (!event_.is_logged && IsHexDump(text) && !HasKey(before));
  }
  if (!continues) return false;
  Extend(event_.is_stack || head.style == Style::kPerf ? line.text : text);
  event_.is_unended = EndOf(whole) == unended_;
  return true;
}

void Walker::ReadOtherLine(Text whole, const Line& line) {
  const Text text = Examined(line.text);
  const std::optional<LossLine> loss = LossOn(text);
  const bool is_banner = !loss && graph_.ReadSwitchBanner(text, next());
  const Text own = event_.has_prefix ? line.text : whole;
  const bool may_join =
      HasRoomFor(own) && !event_.is_logged && !line.is_logged && IsFreeText(held().text);
  if (loss || is_banner || IsDecoration(text) || (!may_join && IsComment(text))) {
    FinishEvent(loss.has_value());
    if (loss) sink_.AddLoss(*loss);
    if (is_banner) sink_.AddTask(next());
    return latency_.AddComment(text);
  }
  const bool is_broken = LooksLikeEvent(text);
  if (may_join && !is_broken) {
    doubtful_.push_back({line_number_, own});
    doubtful_bytes_ += own.size() + 1;
    return;
  }
  // Other CPUs and programs write to a console at any moment, even between the frames of a stack.
  if (is_broken || !event_.is_logged) FinishEvent(false);
  const Problem otherwise = line.is_logged ? Problem::kLogged : Problem::kUnknown;
  sink_.AddProblem(is_broken ? Problem::kBroken : otherwise, line_number_, text);
}

// A marker with a NUL in it has no newline either. One that quotes a line has an earlier time.
void Walker::SplitGlued() {
  if (!event_.is_held || std::exchange(event_.is_alone, true) || held().style != Style::kEvent)
    return;
  Head glued;
  for (size_t bracket = 0; (bracket = held().text.find('[', bracket)) != Text::npos; ++bracket) {
    const std::optional<size_t> start = FindGluedHead(held().text, bracket, glued);
    if (!start) continue;
    event_.is_unique = true;
    if (glued.time < held().time) continue;
    held().text = held().text.substr(0, *start);
    const bool is_unended = std::exchange(event_.is_unended, false);
    SplitEvent();
    event_.is_unended = is_unended;
    held() = glued;
    bracket = 0;
  }
}

void Walker::FinishEvent(bool takes_doubtful) {
  if (!event_.is_held) return;
  SplitGlued();
  while (!doubtful_.empty() && Trim(doubtful_.back().text).empty()) doubtful_.pop_back();
  for (const auto& [line_number, text] : doubtful_) {
    if (takes_doubtful) Extend(text);
    const Problem problem = takes_doubtful ? Problem::kJoined : Problem::kUnknown;
    if (!Trim(text).empty()) sink_.AddProblem(problem, line_number, Examined(text));
  }
  doubtful_.clear();
  doubtful_bytes_ = 0;
  SplitEvent();
  event_ = {};
}

void Walker::SplitEvent() {
  const Head& head = held();
  row_.head = &held();
  const Text text = row_.text = head.text;
  const bool is_call = head.style == Style::kEvent && text.starts_with("funcgraph_e");
  if (head.style != Style::kEvent || is_call) event_.is_unique = true;
  if (head.style == Style::kGraph) return graph_.ReadLine(text);
  if (is_call && graph_.ReadTraceCmdLine(text)) return;
  if (head.style == Style::kPerf) {
    if (const auto count = PerfLossIn(text)) return sink_.AddLoss({{}, head.cpu, count});
    return SplitPerfEvent(text, row_, bodies_, [this] { Emit(); });
  }
  if (head.style == Style::kMmio) {
    heads_.mmio().Split(text, row_);
  } else if (head.style == Style::kMarker) {
    const size_t colon = text.find(": ");
    bodies_.SplitNamed(row_.kinds().Find("marker:", text.substr(0, colon)), text.substr(colon + 2));
  } else if (!bodies_.Split(text, traces_functions_)) {
    bodies_.KeepUnnamed(text);
    // They are counted.
    event_.is_unique = true;
  }
  Emit();
}

// The header gives no time, so its row has that of the first event.
void Walker::EmitLatency(const Head& first) {
  const std::string text = latency_.Take();
  if (text.empty()) return;
  joined_.Clear();
  joined_.Append(text);
  Head& head = *(row_.head = &held()) = {};
  head.cpu = latency_.cpu();
  head.instance = first.instance;
  head.time = first.time;
  head.clock = first.text.data() == nullptr ? Clock::kNanoseconds : first.clock;
  row_.text = {joined_.data(), joined_.size()};
  bodies_.Split(row_.text, false);
  sink_.AddRow(row_, line_number_);
}

void Walker::Emit() {
  if (event_.is_unended && sink_.IsCut(row_)) [[unlikely]]
    return sink_.AddProblem(Problem::kBroken, held_line_number_, Examined(row_.text));
  Kind& kind = row_.kind();
  kind.fewest_values = std::min(kind.fewest_values, row_.required_count());
  const std::optional<Bytes> lead = sink_.AddRow(row_, held_line_number_);
  if (lead && !event_.is_unique && event_.sought != nullptr) recent_.Add(*lead, *event_.sought);
}

}  // namespace ringmill::text
