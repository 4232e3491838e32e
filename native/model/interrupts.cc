#include "model/interrupts.h"

#include "base/error.h"

namespace ringmill {
namespace {

// An NMI has its duration in place of a number.
enum Field : uint8_t { kKindField, kNumberField, kNameField };
// In the order of KIND_NAMES in src/model/native/interrupts.ts.
enum Kind : uint8_t { kHandler, kVector, kSoftirq, kNmi };
// In the order of src/model/catalog.ts.
enum Column : uint8_t {
  kKind = SliceRows::kFirstOwn,
  kName,
  kNumber,
  kSelfDuration,
  kEndOfColumns
};

// More than any kernel nests. Beyond it, exits are missing.
constexpr size_t kMostNested = 8;

int32_t KindOf(Event event) {
  Require(event[kKindField] >= kHandler && event[kKindField] <= kNmi, "a kind of interrupt");
  return event[kKindField];
}

}  // namespace

Interrupts::Interrupts(const Setting& setting)
    : setting_(&setting), rows_(kEndOfColumns, setting.window, kSelfDuration) {}

void Interrupts::Enter(Event event) {
  if (setting_->moment.gap_counts[event.cpu()] > 0) return;
  std::vector<Slice>& open = OpenOn(event.cpu());
  const Slice slice{setting_->moment.now, 0, KindOf(event), event[kNumberField], event[kNameField]};
  // A soft interrupt begins inside nothing. A handler may call others, as that of a GPIO chip does.
  const auto stale = std::ranges::find_if(open, [&](const Slice& other) {
    return slice.kind == kSoftirq || (other.kind == slice.kind && other.number == slice.number);
  });
  DropFrom(open, std::min<size_t>(stale - open.begin(), kMostNested - 1));
  open.push_back(slice);
}

void Interrupts::Exit(Event event) {
  std::vector<Slice>& open = OpenOn(event.cpu());
  const int32_t kind = KindOf(event);
  has_exits_[kind] = true;
  const auto own = std::ranges::find_if(open, [&](const Slice& other) {
    return other.kind == kind && other.number == event[kNumberField];
  });
  if (own == open.end()) return;
  DropFrom(open, own - open.begin() + 1);
  End(open, event.cpu(), false);
}

void Interrupts::AddNmi(Event event) {
  const int64_t now = setting_->moment.now;
  const int32_t duration = event[kNumberField];
  if (duration < 0 || now < std::numeric_limits<int64_t>::min() + duration)
    return setting_->Count(fault_count_);
  std::vector<Slice>& open = OpenOn(event.cpu());
  const int64_t since = open.empty() ? now - duration : std::max(now - duration, open.back().since);
  open.push_back({since, 0, kNmi, kNull, event[kNameField]});
  End(open, event.cpu(), false);
}

void Interrupts::Cut(size_t cpu) {
  std::vector<Slice>& open = OpenOn(cpu);
  while (!open.empty()) {
    if (has_exits_[open.back().kind]) {
      End(open, static_cast<int32_t>(cpu), true);
    } else {
      open.pop_back();
    }
  }
}

void Interrupts::CutAll() {
  for (size_t cpu = 0; cpu < cpus_.size(); ++cpu) Cut(cpu);
}

std::vector<Interrupts::Slice>& Interrupts::OpenOn(size_t cpu) {
  if (cpu >= cpus_.size()) cpus_.resize(cpu + 1);
  return cpus_[cpu];
}

void Interrupts::DropFrom(std::vector<Slice>& open, size_t depth) {
  for (; open.size() > depth; open.pop_back()) setting_->Count(fault_count_);
}

void Interrupts::End(std::vector<Slice>& open, int32_t cpu, bool is_clipped) {
  const Slice slice = open.back();
  open.pop_back();
  const size_t row = setting_->AddRow(rows_, slice.since, cpu, is_clipped);
  const uint64_t duration = rows_.DurationOf(row);
  if (!open.empty()) open.back().inner += duration;
  rows_.Set(kKind, row, slice.kind);
  rows_.Set(kName, row, slice.name);
  rows_.Set(kNumber, row, slice.number);
  rows_.SetWide(row, static_cast<int64_t>(duration - std::min(slice.inner, duration)));
}

}  // namespace ringmill
