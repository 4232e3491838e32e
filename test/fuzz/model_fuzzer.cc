// Any events and gaps, in any batches, through the operators of the derived tables. However little
// sense the events make, the rows must keep the rules of docs/derived-tables.md.
#include <fuzzer/FuzzedDataProvider.h>

#include <deque>
#include <map>
#include <utility>

#include "base/error.h"
#include "model/model.h"

namespace ringmill {
namespace {

using Kind = Events::Kind;

constexpr std::array<uint16_t, 3> kCpus = {0, 1, 2};
constexpr size_t kTableCount = Model::kIdleSlice + 1;

// Mostly one of a few, so that events are about the same threads and interrupts.
int32_t AnyField(FuzzedDataProvider& input) {
  const auto choice = input.ConsumeIntegral<uint8_t>();
  if (choice < 250) return choice % 6 - 1;
  return choice == 250 ? kNull : input.ConsumeIntegral<int32_t>();
}

// One event, in a part of its own.
struct OwnedEvent {
  Kind kind;
  int64_t time;
  uint16_t cpu;
  std::array<int32_t, 8> fields;
};

OwnedEvent AnyEvent(FuzzedDataProvider& input, int64_t time) {
  const auto kind = input.ConsumeIntegralInRange<uint8_t>(0, static_cast<uint8_t>(Kind::kIdle));
  OwnedEvent event{static_cast<Kind>(kind), time, input.PickValueInArray(kCpus), {}};
  for (int32_t& field : event.fields) field = AnyField(input);
  // The TypeScript layer computes these two, so no capture can choose them.
  if (event.kind == Kind::kSwitch)
    event.fields[6] = input.ConsumeIntegralInRange(static_cast<int32_t>(State::kPreempted),
                                                   static_cast<int32_t>(State::kDead));
  if (event.kind == Kind::kIrqEntry || event.kind == Kind::kIrqExit) event.fields[0] &= 3;
  return event;
}

Events PartOf(const OwnedEvent& event) {
  Events part{event.kind, {&event.time, 1}, {&event.cpu, 1}, {}};
  for (size_t field = 0; field < event.fields.size(); ++field)
    part.fields[field] = {{&event.fields[field], 1}, 1};
  return part;
}

// Takes a table's rows as they become ready, and checks them.
class RowChecker {
 public:
  RowChecker(Model::Table table, Window window) : table_(table), window_(window) {}

  void Take(Model& model) {
    SliceRows& rows = model.RowsOf(table_);
    const size_t count = model.ReadyCount(table_);
    const auto starts = Read<int64_t>(rows, SliceRows::kStart, count);
    const auto ends = Read<int64_t>(rows, SliceRows::kEnd, count);
    const auto owners = Read<int32_t>(rows, OwnerColumn(), count);
    for (size_t row = 0; row < count; ++row) Check(owners[row], starts[row], ends[row]);
    std::vector<int32_t> positions(count);
    rows.Take(positions);
    Require(std::ranges::is_sorted(positions), "rows in the order of their causes");
  }

 private:
  template <typename Value>
  static std::vector<Value> Read(const SliceRows& rows, size_t column, size_t count) {
    std::vector<uint32_t> words(count * sizeof(Value) / sizeof(uint32_t));
    std::vector<uint8_t> null_bits((count + 7) / 8);
    rows.Put(column, count, words, null_bits);
    std::vector<Value> values(count);
    std::ranges::copy(std::as_bytes(std::span(words)),
                      std::as_writable_bytes(std::span(values)).begin());
    return values;
  }

  // A PID is the first of a table's own columns.
  size_t OwnerColumn() const {
    const bool is_of_threads = table_ == Model::kThreadState || table_ == Model::kSyscallSlice;
    return is_of_threads ? SliceRows::kFirstOwn : SliceRows::kCpu;
  }

  void Check(int32_t owner, int64_t start, int64_t end) {
    Require(window_.first <= start && start <= end && end <= window_.last, "a row in the window");
    Require(end >= std::exchange(last_end_, end), "rows in the order of their ends");
    if (table_ == Model::kIrqSlice) return;  // Interrupts nest.
    const auto [previous, is_first] = ends_by_owner_.try_emplace(owner, end);
    if (is_first) return;
    Require(start >= previous->second, "rows that do not overlap");
    Require(table_ != Model::kSchedSlice || start == previous->second, "runs that fill their CPU");
    previous->second = end;
  }

  Model::Table table_;
  Window window_;
  int64_t last_end_ = INT64_MIN;
  std::map<int32_t, int64_t> ends_by_owner_;
};

// The time of the capture, and which CPUs are in a gap.
struct Clock {
  int64_t now;
  std::array<bool, kCpus.size()> is_in_gap{};
};

void RunAnyBatch(FuzzedDataProvider& input, Clock& clock, Model& model) {
  // It never moves what it holds, to which the parts point.
  std::deque<OwnedEvent> events;
  std::vector<Events> parts;
  std::vector<uint16_t> order;
  std::vector<Note> notes;
  for (int left = input.ConsumeIntegralInRange(1, 16); left > 0; --left) {
    clock.now += input.ConsumeIntegralInRange(0, 3);
    const auto position = static_cast<int64_t>(order.size());
    const auto choice = input.ConsumeIntegralInRange(0, 15);
    if (choice == 14) {
      notes.push_back({position, Note::kTgid, AnyField(input), AnyField(input)});
    } else if (choice == 15) {
      const uint16_t cpu = input.PickValueInArray(kCpus);
      const bool ends = std::exchange(clock.is_in_gap[cpu], !clock.is_in_gap[cpu]);
      notes.push_back({position, ends ? Note::kGapEnds : Note::kGapBegins, cpu, clock.now});
    } else {
      order.push_back(static_cast<uint16_t>(parts.size()));
      parts.push_back(PartOf(events.emplace_back(AnyEvent(input, clock.now))));
    }
  }
  model.Run(order, parts, notes);
}

void RunAnyEvents(FuzzedDataProvider& input) {
  constexpr int64_t kMostSpan = 1 << 20;
  Clock clock{input.PickValueInArray<int64_t>({0, INT64_MIN, INT64_MAX - kMostSpan})};
  const int64_t first = clock.now + input.ConsumeIntegralInRange(0, 40);
  const Window window = input.ConsumeBool()
                            ? Window{first, first + input.ConsumeIntegralInRange(0, 200)}
                            : Window{INT64_MIN, INT64_MAX};
  Model model({clock.now, window, input.ConsumeIntegral<uint8_t>(), input.ConsumeBool(), {3, 4}});
  std::vector<RowChecker> checkers;
  checkers.reserve(kTableCount);
  for (size_t table = 0; table < kTableCount; ++table)
    checkers.emplace_back(static_cast<Model::Table>(table), window);
  const auto take_rows = [&] {
    for (RowChecker& checker : checkers) checker.Take(model);
  };
  while (input.remaining_bytes() > 0) {
    RunAnyBatch(input, clock, model);
    take_rows();
  }
  for (bool has_more = true; has_more; take_rows()) has_more = model.Finish(clock.now, kCpus);
}

}  // namespace
}  // namespace ringmill

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size_bytes) {
  FuzzedDataProvider input(data, size_bytes);
  ringmill::RunAnyEvents(input);
  return 0;
}
