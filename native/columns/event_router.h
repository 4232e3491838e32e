#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "base/bytes.h"

namespace ringmill {

struct EventCount {
  uint16_t event_id;
  uint64_t count;
};

// Keeps only the records of some tasks.
struct PidChoice {
  uint32_t offset = 0;
  // In rising order.
  std::vector<int32_t> pids;
};

// Counts records and says which table each goes to. Asks about an event when it first occurs, so
// that formats that are never used are never parsed.
class EventRouter {
  struct Entry;

 public:
  static constexpr uint32_t kNoTable = ~uint32_t{0};
  using Resolve = std::function<uint32_t(uint16_t event_id)>;

  EventRouter(Resolve resolve, std::optional<PidChoice> pid_choice)
      : resolve_(std::move(resolve)), pid_choice_(std::move(pid_choice)) {}

  // A copy that a loop can keep in registers.
  class View {
   public:
    explicit View(EventRouter& router)
        : router_(router),
          entries_(router.entries_.data()),
          pid_choice_(router.pid_choice_ ? &*router.pid_choice_ : nullptr) {}

    template <bool kBigEndian>
    uint32_t Route(Bytes payload) const {
      const auto event_id = Load<uint16_t, kBigEndian>(payload.data());
      Entry& entry = entries_[event_id];
      if (entry.count++ == 0) [[unlikely]]
        router_.Meet(event_id);
      if (pid_choice_ != nullptr && !IsChosen(*pid_choice_, payload, kBigEndian)) [[unlikely]]
        return kNoTable;
      return entry.table;
    }

   private:
    EventRouter& router_;
    Entry* entries_;
    const PidChoice* pid_choice_;
  };

  View view() { return View(*this); }

  // The counts since the last call.
  std::vector<EventCount> TakeCounts();

 private:
  struct Entry {
    uint64_t count = 0;
    uint32_t table = kNoTable;
    bool is_resolved = false;
  };

  void Meet(uint16_t event_id);
  static bool IsChosen(const PidChoice& choice, Bytes payload, bool big_endian);

  Resolve resolve_;
  std::optional<PidChoice> pid_choice_;
  std::vector<Entry> entries_ = std::vector<Entry>(size_t{1} << 16);
  std::vector<uint16_t> met_ids_;
};

}  // namespace ringmill
