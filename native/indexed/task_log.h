#pragma once

#include <vector>

#include "base/number_map.h"
#include "columns/string_set.h"
#include "columns/task_history.h"

namespace ringmill {

// Collects what a capture says of its tasks, in any order, and makes a TaskHistory of it.
//
// A `tid` is the recorder's number for a thread, and a `pid` is the kernel's, as in `common_pid`.
// They differ only if the recorder ran inside a PID namespace.
class TaskLog {
 public:
  static constexpr size_t kMaxNameBytes = 255;

  // A longer name is cut.
  static Bytes NameIn(Bytes text) {
    return UpToNul(text.first(std::min(text.size(), kMaxNameBytes)));
  }
  int32_t CodeOf(Bytes name);

  void AddRename(int32_t tid, int64_t time, int32_t name);
  // As AddRename, for a name that events repeat all the time.
  void AddSeenName(int32_t tid, int64_t time, int32_t name);
  // The same, and quick if it is the name that the task was last seen with.
  void AddSeenName(int32_t tid, int64_t time, Bytes name);
  // For a task that gets no other name.
  void AddLastResortName(int32_t tid, int32_t name);
  // The child gets its parent's name. With an unknown `tgid`, it gets its parent's too.
  void AddBirth(int32_t tid, int64_t time, int32_t parent_tid, int32_t tgid);
  void AddMember(int32_t tid, int64_t time, int32_t tgid);
  // An event with this `common_pid` came from this thread.
  void AddSample(int32_t pid, int64_t time, int32_t tid, int32_t tgid);

  bool is_in_namespace() const { return is_in_namespace_; }
  DictionaryView names() const { return names_.view(); }

  // With `names_hold_earlier`, a task had its first known name from its start.
  std::vector<TaskEntry> Finish(bool names_hold_earlier);

 private:
  enum class Kind : uint8_t { kBirth, kRename, kLastResortName, kMember, kSample };

  struct Change {
    int64_t time;
    int32_t tid;
    // A name, a parent or a pid, as the kind says.
    int32_t other;
    int32_t tgid;
    Kind kind;
  };

  struct Thread {
    void Apply(const Change& change);

    int32_t name = TaskEntry::kUnknown;
    int32_t tgid = TaskEntry::kUnknown;
    // Where its events have a pid that is not its tid.
    int32_t other_pid = TaskEntry::kUnknown;
    bool goes_by_tid = false;
  };

  void Add(const Change& change);
  // Merges the change with the one that `last` numbers from 1, if they differ only in time.
  void AddRepeated(const Change& change, size_t& last);
  std::vector<TaskEntry> Replay();

  StringSet names_;
  std::vector<Change> changes_;
  PidMap<size_t> last_names_;
  PidMap<size_t> last_samples_;
  bool is_in_namespace_ = false;
};

}  // namespace ringmill
