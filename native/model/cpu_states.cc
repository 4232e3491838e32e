#include "model/cpu_states.h"

#include <utility>

namespace ringmill {
namespace {

enum Field : uint8_t { kCpuId, kNewState };
enum Column : uint8_t { kState = SliceRows::kFirstOwn, kEndOfColumns };

// The state with which a CPU stops being idle.
constexpr int32_t kAwake = -1;

}  // namespace

CpuStates::CpuStates(const Setting& setting)
    : setting_(&setting), rows_(kEndOfColumns, setting.window) {}

void CpuStates::SetFrequency(Event event) {
  Cpu* cpu = CpuOf(event);
  // Any CPU may set the frequency of another, so a gap on any may hide a change.
  if (cpu == nullptr || cpu->state == event[kNewState] || setting_->moment.gap_count > 0) return;
  End(event[kCpuId], false);
  *cpu = {setting_->moment.now, event[kNewState]};
  is_empty_ = false;
}

void CpuStates::SetIdleState(Event event) {
  Cpu* cpu = CpuOf(event);
  // Some drivers repeat the event that the kernel has just written.
  if (cpu == nullptr || cpu->state == event[kNewState]) return;
  if (setting_->moment.gap_counts[event[kCpuId]] > 0) return;
  if (event[kNewState] == kAwake) return End(event[kCpuId], false);
  if (cpu->state != kNull) setting_->Count(fault_count_);
  *cpu = {setting_->moment.now, event[kNewState]};
  is_empty_ = false;
}

void CpuStates::Cut(size_t cpu) {
  if (cpu < cpus_.size()) End(cpu, true);
}

void CpuStates::CutAll() {
  for (size_t cpu = 0; !is_empty_ && cpu < cpus_.size(); ++cpu) End(cpu, true);
  is_empty_ = true;
}

CpuStates::Cpu* CpuStates::CpuOf(Event event) {
  const int32_t number = event[kCpuId];
  if (number < 0 || std::cmp_greater_equal(number, kMostCpus) || event[kNewState] == kNull) {
    setting_->Count(fault_count_);
    return nullptr;
  }
  if (std::cmp_greater_equal(number, cpus_.size())) cpus_.resize(number + 1);
  return &cpus_[number];
}

void CpuStates::End(size_t number, bool is_clipped) {
  const Cpu cpu = std::exchange(cpus_[number], {});
  if (cpu.state == kNull || (is_clipped && cpu.since == setting_->moment.now)) return;
  const size_t row = setting_->AddRow(rows_, cpu.since, static_cast<int32_t>(number), is_clipped);
  rows_.Set(kState, row, cpu.state);
}

}  // namespace ringmill
