#include "model/system_calls.h"

namespace ringmill {
namespace {

// An entry has the task's name last, and an exit its result.
enum Field : uint8_t { kTask, kIsRaw, kNumber, kCallName, kTaskName };
enum ResultField : uint8_t { kHasResult = kTaskName, kResultLow, kResultHigh };
// In the order of src/model/catalog.ts.
enum Column : uint8_t { kPid = SliceRows::kFirstOwn, kComm, kId, kName, kResult, kEndOfColumns };

// The return from a signal handler restores the registers, and so has neither number nor result.
constexpr int32_t kNoNumber = -1;

}  // namespace

SystemCalls::SystemCalls(const Setting& setting, std::array<int32_t, 2> never_returning)
    : setting_(&setting),
      never_returning_(never_returning),
      rows_(kEndOfColumns, setting.window, kResult) {}

void SystemCalls::Enter(Event event) {
  if (IsPassedOver(event)) return;
  const bool is_raw = event[kIsRaw] != 0;
  const int32_t pid = event[kTask];
  const int32_t id = event[kNumber];
  has_raw_entries_ = has_raw_entries_ || is_raw;
  Call& call = calls_.FindOrAdd(pid);
  // Of single calls, only some may have their exits recorded.
  if (call.is_open && call.is_raw && is_raw && has_raw_exits_) setting_->Count(fault_count_);
  const int32_t open_raw_id = call.is_open ? call.raw_id : kNull;
  call = {setting_->moment.now, true, is_raw, id, event[kCallName], event[kTaskName], event.cpu()};
  call.raw_id = is_raw ? id : open_raw_id;
  if (is_raw && (id == never_returning_[0] || id == never_returning_[1])) {
    calls_.Erase(pid);
  } else if (setting_->moment.gap_count > 0) {
    CutAll();
  }
}

void SystemCalls::Exit(Event event) {
  if (IsPassedOver(event)) return;
  const bool is_raw = event[kIsRaw] != 0;
  has_exits_ = true;
  has_raw_exits_ = has_raw_exits_ || is_raw;
  Call* call = calls_.Find(event[kTask]);
  if (call == nullptr || !call->is_open) return;
  const bool has_no_number = is_raw && event[kNumber] == kNoNumber;
  const bool is_same =
      is_raw ? call->raw_id == event[kNumber] : !call->is_raw && call->name == event[kCallName];
  // A new task's first exit has no entry, and may find that of the last owner of its PID.
  if (!has_no_number && !is_same) return;
  if (is_raw && is_same) call->id = call->raw_id;
  const size_t row = Write(event[kTask], *call, event.cpu(), false);
  call->is_open = false;
  if (has_no_number || event[kHasResult] == 0) return;
  rows_.SetWide(row, int64_t{event[kResultHigh]} << 32 | static_cast<uint32_t>(event[kResultLow]));
}

void SystemCalls::EndTask(Event event) { calls_.Erase(event[kTask]); }

void SystemCalls::CutAll() {
  // If no exits were recorded, a call is not taken to last.
  for (const auto& [pid, call] : calls_)
    if (call.is_open && has_exits_) Write(pid, call, call.cpu, true);
  calls_.Clear();
}

// A capture with both forms has each call twice.
bool SystemCalls::IsPassedOver(Event event) const {
  if (event[kTask] == kNull) return true;
  return event[kIsRaw] != 0 ? event[kNumber] == kNull : has_raw_entries_ && has_raw_exits_;
}

size_t SystemCalls::Write(int32_t pid, const Call& call, int32_t cpu, bool is_clipped) {
  const size_t row = setting_->AddRow(rows_, call.since, cpu, is_clipped);
  rows_.Set(kPid, row, pid);
  rows_.Set(kComm, row, call.comm);
  rows_.Set(kId, row, call.id);
  rows_.Set(kName, row, call.name);
  rows_.Set(kResult, row, kNull);
  return row;
}

}  // namespace ringmill
