#include "model/model.h"

#include <utility>

#include "base/error.h"
#include "columns/column_loops.h"

namespace ringmill {
namespace {

void CheckFields(const Events& events) {
  const size_t count = events.times.size();
  Require(events.cpus.size() == count, "a CPU for each time");
  for (const auto& [words, stride] : events.fields)
    Require(count == 0 || (count - 1) * stride < words.size(), "a field for each time");
}

}  // namespace

Model::Model(const Spec& spec)
    : setting_{spec.start, spec.window, {spec.start}},
      scheduler_(setting_, {(spec.table_bits >> kSchedSlice & 1) != 0,
                            (spec.table_bits >> kThreadState & 1) != 0, spec.has_blocked_reasons}),
      interrupts_(setting_),
      calls_(setting_, spec.never_returning_calls),
      frequencies_(setting_),
      idle_states_(setting_) {}

void Model::Run(std::span<const uint16_t> order, std::span<const Events> parts,
                std::span<const Note> notes) {
  std::ranges::for_each(parts, CheckFields);
  std::vector<size_t> rows(parts.size());
  std::vector<uint8_t> flags;
  size_t count = 0;
  for (const Events& events : parts) {
    flags.push_back(events.kind == Events::Kind::kOther ? 0 : 1);
    count += events.times.size();
  }
  // To pass over the other events one by one would cost a mispredicted branch for many of them.
  positions_.resize(count);
  positions_.resize(FindParts(order, flags, positions_));
  Moment& moment = setting_.moment;
  for (const int32_t position : positions_) {
    for (; !notes.empty() && notes[0].position <= position; notes = notes.subspan(1))
      Apply(notes[0]);
    const Events& events = parts[order[position]];
    const size_t row = rows[order[position]]++;
    Require(row < events.times.size(), "a time for each event");
    // A scan that cannot start again goes on with late rows after a clock has stepped back.
    moment.now = std::max(moment.now, events.times[row]);
    moment.position = position;
    Handle({events, row});
  }
  for (const Note& note : notes) Apply(note);
}

bool Model::Finish(int64_t end, std::span<const uint16_t> cpus) {
  if (is_finished_) return scheduler_.FinishSomeThreads();
  setting_.moment.now = std::max(setting_.moment.now, end);
  is_finished_ = true;
  scheduler_.Finish(cpus);
  interrupts_.CutAll();
  calls_.CutAll();
  frequencies_.CutAll();
  idle_states_.CutAll();
  return scheduler_.FinishSomeThreads();
}

SliceRows& Model::RowsOf(Table table) {
  if (table == kSchedSlice) return scheduler_.rows();
  if (table == kThreadState) return scheduler_.threads().rows();
  if (table == kIrqSlice) return interrupts_.rows();
  if (table == kSyscallSlice) return calls_.rows();
  return table == kFrequencySlice ? frequencies_.rows() : idle_states_.rows();
}

size_t Model::ReadyCount(Table table) {
  const bool may_hold = table == kThreadState && !is_finished_;
  return RowsOf(table).row_count() - (may_hold ? scheduler_.threads().HeldCount() : 0);
}

size_t Model::FaultCount(Table table) const {
  if (table == kSchedSlice || table == kThreadState) return scheduler_.fault_count();
  if (table == kIrqSlice) return interrupts_.fault_count();
  if (table == kSyscallSlice) return calls_.fault_count();
  return table == kFrequencySlice ? frequencies_.fault_count() : idle_states_.fault_count();
}

void Model::Handle(Event event) {
  using enum Events::Kind;
  switch (event.kind()) {
    case kSwitch:
      return scheduler_.Switch(event);
    case kWaking:
    case kWakeup:
    case kWakeupNew:
      return scheduler_.Wake(event);
    case kBlockedReason:
      return scheduler_.SetReason(event);
    case kExec:
      return scheduler_.Exec(event);
    case kIrqEntry:
      return interrupts_.Enter(event);
    case kIrqExit:
      return interrupts_.Exit(event);
    case kNmi:
      return interrupts_.AddNmi(event);
    case kCallEntry:
      return calls_.Enter(event);
    case kCallExit:
      return calls_.Exit(event);
    case kTaskExit:
      return calls_.EndTask(event);
    case kFrequency:
      return frequencies_.SetFrequency(event);
    case kIdle:
      return idle_states_.SetIdleState(event);
    case kOther:
      return;
  }
}

void Model::Apply(const Note& note) {
  if (note.kind == Note::kTgid)
    return scheduler_.threads().SetTgid(static_cast<int32_t>(note.subject),
                                        static_cast<int32_t>(note.value));
  Require(std::in_range<uint16_t>(note.subject), "a CPU of 16 bits");
  const auto cpu = static_cast<uint16_t>(note.subject);
  const int32_t step = note.kind == Note::kGapBegins ? 1 : -1;
  Moment& moment = setting_.moment;
  moment.now = std::max(moment.now, note.value);
  moment.position = static_cast<int32_t>(note.position - 1);
  moment.gap_count += step;
  moment.gap_counts[cpu] += step;
  if (note.kind == Note::kGapEnds) return;
  scheduler_.BeginGap(cpu);
  interrupts_.Cut(cpu);
  calls_.CutAll();
  frequencies_.CutAll();
  idle_states_.Cut(cpu);
}

}  // namespace ringmill
