// What the model is given of a batch. src/model/native/ makes it, with strings and stacks as
// numbers.
#pragma once

#include <array>
#include <vector>

#include "model/slice_rows.h"

namespace ringmill {

// One field of each row, as 32 bits. With a stride of 0, all rows have the same value.
struct EventField {
  std::span<const int32_t> words = {&kNull, 1};
  size_t stride = 0;
};

// The rows of one event. Each operator lists the fields that it takes.
struct Events {
  // In the order of EVENT_KINDS in src/model/native/events.ts.
  enum class Kind : uint8_t {
    kOther,
    kSwitch,
    kWaking,
    kWakeup,
    kWakeupNew,
    kBlockedReason,
    kExec,
    kIrqEntry,
    kIrqExit,
    kNmi,
    kCallEntry,
    kCallExit,
    kTaskExit,
    kFrequency,
    kIdle,
  };

  Kind kind;
  std::span<const int64_t> times;
  std::span<const uint16_t> cpus;
  // One that the event lacks is `kNull`.
  std::array<EventField, 8> fields;
};

// A row whose fields are known to be there.
class Event {
 public:
  Event(const Events& events, size_t row) : events_(&events), row_(row) {}

  Events::Kind kind() const { return events_->kind; }
  uint16_t cpu() const { return events_->cpus[row_]; }
  int32_t operator[](size_t field) const {
    return events_->fields[field].words[row_ * events_->fields[field].stride];
  }

 private:
  const Events* events_;
  size_t row_;
};

constexpr size_t kMostCpus = 1 << 16;

// Where the model stands in the capture.
struct Moment {
  // Every row ends now.
  int64_t now;
  // In the batch, of the event that was last reached.
  int32_t position = -1;
  // How many gaps this time lies in: on all CPUs together, and on each.
  int32_t gap_count = 0;
  std::vector<int32_t> gap_counts = std::vector<int32_t>(kMostCpus);
};

// What all operators share.
struct Setting {
  // Of the capture's first event.
  int64_t start;
  Window window;
  Moment moment;

  // For a warning, which is only of the window.
  void Count(size_t& fault_count) const {
    if (moment.now >= window.first && moment.now <= window.last) ++fault_count;
  }

  size_t AddRow(SliceRows& rows, int64_t since, int32_t cpu, bool is_clipped) const {
    return rows.Add(since, moment.now, cpu, is_clipped, moment.position);
  }
};

}  // namespace ringmill
