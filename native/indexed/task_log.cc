#include "indexed/task_log.h"

#include <map>

#include "indexed/block_index.h"

namespace ringmill {
namespace {

constexpr int32_t kUnknown = TaskEntry::kUnknown;

// What is learnt later in a task's life holds for its start too.
void FillBackwards(std::span<TaskEntry> entries, bool fills_names) {
  for (size_t at = entries.size(); at-- > 0;) {
    TaskEntry& entry = entries[at];
    const bool is_first = at == 0 || entries[at - 1].pid != entry.pid;
    if (is_first && fills_names && entry.is_birth == 0) entry.since = kEarliestTime;
    if (is_first || entry.is_birth != 0) continue;
    TaskEntry& earlier = entries[at - 1];
    if (earlier.tgid == kUnknown) earlier.tgid = entry.tgid;
    if (earlier.name == kUnknown && fills_names) earlier.name = entry.name;
  }
}

}  // namespace

int32_t TaskLog::CodeOf(Bytes name) {
  RequireRoom(names_.size(), "names of tasks");
  return static_cast<int32_t>(names_.Add(NameIn(name)));
}

void TaskLog::Add(const Change& change) {
  RequireRoom(changes_.size(), "births and renames of tasks");
  changes_.push_back(change);
}

void TaskLog::AddRepeated(const Change& change, size_t& last) {
  if (last > 0) {
    Change& known = changes_[last - 1];
    if (known.tid == change.tid && known.other == change.other && known.tgid == change.tgid) {
      known.time = std::min(known.time, change.time);
      return;
    }
  }
  Add(change);
  last = changes_.size();
}

void TaskLog::AddRename(int32_t tid, int64_t time, int32_t name) {
  if (tid > 0) Add({time, tid, name, kUnknown, Kind::kRename});
}

void TaskLog::AddSeenName(int32_t tid, int64_t time, int32_t name) {
  if (tid > 0) AddRepeated({time, tid, name, kUnknown, Kind::kRename}, last_names_.FindOrAdd(tid));
}

void TaskLog::AddSeenName(int32_t tid, int64_t time, Bytes name) {
  if (tid <= 0) return;
  const size_t last = last_names_.FindOrAdd(tid);
  if (last == 0 || AsText(names()[changes_[last - 1].other]) != AsText(name)) [[unlikely]]
    return AddSeenName(tid, time, CodeOf(name));
  changes_[last - 1].time = std::min(changes_[last - 1].time, time);
}

void TaskLog::AddLastResortName(int32_t tid, int32_t name) {
  if (tid > 0) Add({kLatestTime, tid, name, kUnknown, Kind::kLastResortName});
}

void TaskLog::AddBirth(int32_t tid, int64_t time, int32_t parent_tid, int32_t tgid) {
  if (tid > 0) Add({time, tid, parent_tid, tgid, Kind::kBirth});
}

void TaskLog::AddMember(int32_t tid, int64_t time, int32_t tgid) {
  if (tid > 0 && tgid > 0) Add({time, tid, kUnknown, tgid, Kind::kMember});
}

void TaskLog::AddSample(int32_t pid, int64_t time, int32_t tid, int32_t tgid) {
  // A task outside the namespace has the tid 0. One that is ending has -1, or 0 on old kernels.
  if (pid <= 0 || tid < 0 || (tid == 0 && last_samples_.Find(pid) != nullptr)) return;
  is_in_namespace_ |= pid != tid;
  if (tid > 0) AddRepeated({time, tid, pid, tgid, Kind::kSample}, last_samples_.FindOrAdd(pid));
}

void TaskLog::Thread::Apply(const Change& change) {
  const bool is_last_resort = change.kind == Kind::kLastResortName && name == kUnknown;
  if (change.kind == Kind::kRename || is_last_resort) name = change.other;
  if (change.tgid > 0) tgid = change.tgid;
  if (change.kind != Kind::kSample) return;
  goes_by_tid |= change.other == change.tid;
  if (change.other != change.tid) other_pid = change.other;
}

std::vector<TaskEntry> TaskLog::Replay() {
  std::map<int32_t, Thread> threads;
  std::vector<TaskEntry> entries{{kEarliestTime, 0, 0, CodeOf(AsBytes("<idle>"))}};
  std::ranges::stable_sort(changes_, {}, &Change::time);
  for (const Change& change : changes_) {
    Thread& thread = threads[change.tid];
    const uint32_t is_birth = change.kind == Kind::kBirth ? 1 : 0;
    if (is_birth != 0) {
      const Thread parent = threads[change.other];
      thread = {parent.name, parent.tgid};
    }
    thread.Apply(change);
    const int32_t own_pid = thread.goes_by_tid || !is_in_namespace_ ? change.tid : kUnknown;
    for (const int32_t pid : {own_pid, thread.other_pid}) {
      if (pid != kUnknown)
        entries.push_back({change.time, pid, thread.tgid, thread.name, is_birth});
    }
  }
  return entries;
}

std::vector<TaskEntry> TaskLog::Finish(bool names_hold_earlier) {
  std::vector<TaskEntry> entries = Replay();
  std::ranges::stable_sort(entries, {}, &TaskEntry::pid);
  FillBackwards(entries, names_hold_earlier);
  std::vector<TaskEntry> changed;
  const auto state_of = [](const TaskEntry& one) {
    return std::tuple(one.pid, one.tgid, one.name);
  };
  std::ranges::unique_copy(entries, std::back_inserter(changed), {}, state_of);
  return changed;
}

}  // namespace ringmill
