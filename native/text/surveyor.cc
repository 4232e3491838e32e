#include "text/surveyor.h"

#include "indexed/block_decoder.h"
#include "ring/file.h"

namespace ringmill::text {
namespace {

constexpr size_t kSampleCount = 3;
constexpr size_t kMostLatencyCount = 16;
// Nearly always a cut lies within the first. No event reaches across half of the second.
constexpr std::array<size_t, 2> kSearchBytes = {size_t{2} << 10, size_t{1} << 20};

class Surveyor final : public LineSink {
 public:
  Surveyor(const TextFile& file, FindSpelling find_spelling)
      : file_(file), walker_(std::move(find_spelling), file, *this) {
    found_.texts.Add({});
  }

  PartSurvey Survey(uint64_t from, uint64_t to, size_t block_bytes) {
    const uint64_t end = ReadToCut(to, 0, file_.size_bytes);
    for (uint64_t start = from == 0 ? 0 : ReadToCut(from, 0, file_.size_bytes); start < end;) {
      const uint64_t cut = ReadToCut(start, block_bytes, end);
      SurveyBlock(start, cut);
      start = cut;
    }
    return Finish();
  }

  void AddRepeats(std::span<const Repeat> events, size_t line_number) override {
    for (const Repeat& event : events) AddHead(*event.head, event.time, line_number++);
  }

  std::optional<Bytes> AddRow(const Row& row, size_t line_number) override {
    AddHead(*row.head, row.head->time, line_number);
    KindFacts& facts = FactsOf(row);
    ++facts.row_count;
    if (facts.probe != row.probe) facts.probe = Probe::kNone;
    std::bitset<kMaxFieldCount> is_in_row;
    size_t text_bytes = row.text.size();
    for (const auto& [column, value] : row.cells()) {
      is_in_row[column->index] = true;
      ColumnFacts& own = facts.columns[column->index];
      own.traits |= value.traits;
      own.magnitude |= (value.traits & trait::kNegative) == 0 ? value.number : ~value.number;
      if (LiesOutside(value.text, row.text)) text_bytes += value.text.size();
      if (value.traits == trait::kFrames) [[unlikely]]
        MeasureFrames(value.text, own);
    }
    facts.is_in_every_row &= is_in_row;
    found_.longest_text_bytes = std::max(found_.longest_text_bytes, text_bytes);
    const bool is_latency = facts.table == Text("ftrace/max_latency");
    if (is_latency && found_.latencies.size() < kMostLatencyCount)
      found_.latencies.emplace_back(row.text);
    // The same text again would add nothing to the facts.
    return is_latency ? std::nullopt : std::optional(Bytes());
  }

  bool IsCut(const Row& row) override {
    const size_t fewest_values = row.kind().fewest_values;
    if (row.head->style == Style::kEvent && row.required_count() < fewest_values &&
        fewest_values <= kMaxFieldCount && !row.text.starts_with("funcgraph_e")) {
      found_.seen |= seen::kCutLine;
    }
    return (found_.seen & seen::kCutLine) != 0;
  }

  void AddLoss(const LossLine& loss) override {
    const uint32_t instance = CodeOf(loss.instance);
    EndRun(RunOf(instance, loss.cpu));
    found_.steps.push_back({loss.count ? Step::Type::kLoss : Step::Type::kUncountedLoss,
                            Clock::kNone, loss.cpu, instance, last_time_, 0,
                            loss.count.value_or(0)});
  }

  [[gnu::noinline]] void AddTask(const Head& head) override {
    if (head.pid <= 0 || !head.has_task()) return;
    std::optional<PaddedText>& name = tasks_.FindOrAdd(head.pid);
    if (name && name->view().size() == head.task.size() &&
        StartsWithPadded(head.task, name->view())) [[likely]] {
      return;
    }
    if (name) {
      found_.seen |= seen::kRenamedTask;
      met_serials_.fill(0);
    }
    name = PaddedText(head.task);
  }

  void AddProblem(Problem problem, size_t line_number, Text line) override {
    NotedLines& noted = found_.problems.at(static_cast<size_t>(problem));
    if (noted.count++ < kSampleCount)
      noted.samples.emplace_back(found_.line_count + line_number, line);
  }

 private:
  // Reads from `start` to the first cut that is `least_bytes` further on, or to `end`.
  uint64_t ReadToCut(uint64_t start, size_t least_bytes, uint64_t end) {
    if (start >= end) return end;
    Text text;
    for (const size_t search_bytes : kSearchBytes) {
      const size_t size_bytes = std::min<uint64_t>(least_bytes + search_bytes, end - start);
      RequireUnchanged(ReadAt(file_.fd, file_.offset + start, window_.Reset(size_bytes)) ==
                       size_bytes);
      window_.Reserve(kBlockSlackBytes);
      text = AsText(window_.span());
      if (const auto cut = walker_.heads().FindCut(text, least_bytes)) return start + *cut;
      if (start + size_bytes == end) return end;
    }
    const size_t middle = least_bytes + kSearchBytes.back() / 2;
    return start + std::min(text.find('\n', middle), text.size() - 1) + 1;
  }

  void SurveyBlock(uint64_t start, uint64_t end) {
    found_.steps.push_back({Step::Type::kBlock, Clock::kNone, 0, 0,
                            static_cast<int64_t>(file_.offset + start),
                            static_cast<int64_t>(found_.line_count), end - start});
    found_.line_count +=
        walker_.Walk(AsText(window_.span().first(end - start)), end == file_.size_bytes);
    for (auto& [key, run] : runs_) EndRun(run);
    if (runs_.size() > kMaxCpuCount) runs_.Clear();
    for (auto& [key, entry] : walker_.carry().entries) {
      const auto add = [&, own = key](Step::Type type, uint32_t text) {
        found_.steps.push_back({type, Clock::kNone, 0, text, 0, 0, own});
      };
      if (entry.is_needed) add(Step::Type::kNeed, 0);
      if (entry.is_set)
        add(entry.has_text ? Step::Type::kSet : Step::Type::kForget, CodeOf(entry.text));
    }
    walker_.carry().entries.Clear();
  }

  uint32_t CodeOf(Text text) { return text.empty() ? 0 : found_.texts.Add(AsBytes(text)); }

  Step& RunOf(uint32_t instance, uint16_t cpu) {
    return runs_.FindOrAdd(uint64_t{instance} << 32 | (cpu + instance * 67));
  }

  [[gnu::noinline]] void EndRun(Step& run) {
    if (run.count > 0) found_.steps.push_back(run);
    run.count = 0;
  }

  [[gnu::always_inline]] void AddHead(const Head& head, int64_t own_time, size_t line_number) {
    // Until a task is renamed, a head that was met before has nothing new to say.
    uint32_t& met = met_serials_[head.serial % met_serials_.size()];
    if (met != head.serial || head.serial == 0) [[unlikely]] {
      AddTask(head);
      found_.seen |= (head.flags == kAbsent ? seen::kNoFlags : 0) |
                     (head.pid == kAbsent ? seen::kNoPid : 0) |
                     (head.has_tgid_column ? seen::kTgidColumn : 0);
      met = head.serial;
    }
    const bool is_timed = head.clock != Clock::kNone;
    const int64_t time = is_timed ? own_time : static_cast<int64_t>(line_number);
    if (is_timed) last_time_ = time;
    const uint32_t instance = CodeOf(head.instance);
    Step& run = RunOf(instance, head.cpu);
    if (run.count == 0 || run.clock != head.clock || time < run.last) [[unlikely]] {
      // A run's times rise, so that a gap lies between the right two. Past this many, they need
      // not.
      constexpr size_t kMostStepCount = size_t{1} << 16;
      if (run.clock != head.clock || found_.steps.size() < kMostStepCount) EndRun(run);
      if (run.count == 0)
        run = {Step::Type::kEvents, head.clock, head.cpu, instance, time, time, 0};
      run.first = std::min(run.first, time);
    }
    run.last = std::max(run.last, time);
    ++run.count;
  }

  KindFacts& FactsOf(const Row& row) {
    const Kind& kind = row.kind();
    if (kind.index() >= found_.kinds.size()) found_.kinds.resize(kind.index() + 1);
    KindFacts& facts = found_.kinds[kind.index()];
    if (facts.row_count == 0) {
      facts.table = kind.spelling().table;
      facts.probe = row.probe;
      facts.is_in_every_row.set();
    }
    facts.has_too_many_fields = kind.has_too_many_fields();
    while (facts.columns.size() < kind.columns().size())
      facts.columns.push_back({kind.columns()[facts.columns.size()].name});
    return facts;
  }

  static void MeasureFrames(Text stack, ColumnFacts& facts) {
    size_t count = 0;
    ForEachFrame(stack, [&](Text frame) {
      facts.longest_frame_bytes = std::max(facts.longest_frame_bytes, frame.size());
      ++count;
    });
    facts.most_frames = std::max(facts.most_frames, count);
  }

  PartSurvey Finish() {
    const DictionaryView labels = walker_.kinds().labels();
    for (size_t code = 0; code < labels.size(); ++code)
      found_.labels.emplace_back(AsText(labels[code]));
    for (const auto& [pid, name] : tasks_) {
      if (name) found_.tasks.emplace_back(pid, name->view());
    }
    std::erase_if(found_.kinds, [](const KindFacts& facts) { return facts.row_count == 0; });
    for (KindFacts& facts : found_.kinds) {
      for (size_t index = 0; index < facts.columns.size(); ++index) {
        uint32_t& traits = facts.columns[index].traits;
        if (traits != 0 && !facts.is_in_every_row[index]) traits |= trait::kNull;
      }
      std::erase_if(facts.columns, [](const ColumnFacts& column) { return column.traits == 0; });
    }
    return std::move(found_);
  }

  TextFile file_;
  Walker walker_;
  ByteBuffer window_;
  PartSurvey found_;
  // By instance and CPU: the events of this block that are not yet among the steps.
  NumberMap<uint64_t, Step> runs_;
  PidMap<std::optional<PaddedText>> tasks_;
  std::array<uint32_t, 512> met_serials_{};
  int64_t last_time_ = 0;
};

}  // namespace

PartSurvey SurveyPart(const TextFile& file, uint64_t from, uint64_t to, size_t block_bytes,
                      FindSpelling find_spelling) {
  return std::make_unique<Surveyor>(file, std::move(find_spelling))->Survey(from, to, block_bytes);
}

}  // namespace ringmill::text
