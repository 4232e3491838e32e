// Makes the derived tables that may have millions of rows, in a pass over each batch. It is faster
// to have a model for each operator than one for all, whose branches would be hard to predict.
#pragma once

#include <optional>

#include "model/cpu_states.h"
#include "model/interrupts.h"
#include "model/scheduler.h"
#include "model/system_calls.h"

namespace ringmill {

// What comes before the event at `position`, or after the last.
struct Note {
  static constexpr int64_t kGapBegins = 0;
  static constexpr int64_t kGapEnds = 1;
  static constexpr int64_t kTgid = 2;

  int64_t position;
  int64_t kind;
  // A CPU and a time, or a PID and its TGID.
  int64_t subject;
  int64_t value;
};

class Model {
 public:
  // In the order of TABLES in src/model/native/operator.ts.
  enum Table : uint8_t {
    kSchedSlice,
    kThreadState,
    kIrqSlice,
    kSyscallSlice,
    kFrequencySlice,
    kIdleSlice
  };

  struct Spec {
    // Of the capture's first event.
    int64_t start;
    Window window;
    // A bit for each table that is made.
    uint32_t table_bits;
    bool has_blocked_reasons;
    std::array<int32_t, 2> never_returning_calls;
  };

  explicit Model(const Spec& spec);
  // The operators point to the setting.
  Model(const Model&) = delete;
  Model& operator=(const Model&) = delete;
  ~Model() = default;

  // `order` has the index in `parts` of each event.
  void Run(std::span<const uint16_t> order, std::span<const Events> parts,
           std::span<const Note> notes);
  // The capture ends at `end`, and has events of these CPUs. Take the rows and call it again, for
  // as long as it returns true.
  bool Finish(int64_t end, std::span<const uint16_t> cpus);

  SliceRows& RowsOf(Table table);
  // How many of the table's rows are final.
  size_t ReadyCount(Table table);
  // How often, within the window, the table's events were not as they should be.
  size_t FaultCount(Table table) const;

 private:
  void Handle(Event event);
  void Apply(const Note& note);

  Setting setting_;
  Scheduler scheduler_;
  Interrupts interrupts_;
  SystemCalls calls_;
  CpuStates frequencies_;
  CpuStates idle_states_;
  std::vector<int32_t> positions_;
  bool is_finished_ = false;
};

}  // namespace ringmill
