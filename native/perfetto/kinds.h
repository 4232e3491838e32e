// The kinds of event in a trace. A built-in one has only a number. A generic one spells out its
// name and those of its fields each time, and a described one is declared in a bundle.
#pragma once

#include <map>
#include <string>

#include "base/number_map.h"
#include "columns/string_set.h"
#include "perfetto/packet.h"

namespace ringmill::perfetto {

struct KindField {
  // Of a generic event's field: the number that its value has, which gives the type.
  uint32_t number = 0;
  std::string name;
  // These two are as in a protobuf descriptor, and only for described events.
  uint32_t type = 0;
  bool is_repeated = false;
};

struct Kind {
  uint32_t number = 0;
  // Empty for a built-in one, as are the others.
  std::string name;
  std::string system;
  std::vector<KindField> fields;
};

// From this position in the trace on, events with the number are of the kind.
struct Route {
  uint64_t position;
  uint32_t number;
  uint32_t kind;
};

constexpr size_t kMaxFieldCount = 256;

// Finds the column of each field of one generic event. A name may come twice, and with two types.
class FieldMatcher {
 public:
  // Returns `fields.size()` for one that is not among them.
  template <typename Fields>
  size_t Find(const Fields& fields, Bytes name, uint32_t number) {
    for (size_t step = 0; step < fields.size(); ++step, ++next_) {
      next_ = next_ < fields.size() ? next_ : 0;
      const auto& field = fields[next_];
      if (!is_taken_[next_] && field.number == number && field.name == AsText(name))
        return Take(next_);
    }
    return Take(fields.size());
  }

 private:
  size_t Take(size_t index) {
    if (index < is_taken_.size()) is_taken_[index] = true;
    next_ = index + 1;
    return index;
  }

  // Fields nearly always come in the same order.
  size_t next_ = 0;
  std::array<bool, kMaxFieldCount> is_taken_{};
};

// Calls `visit(name, value)` for each field of a generic event that has a value.
template <typename Visit>
bool ForEachGenericField(Bytes event, Visit visit) {
  bool are_whole = true;
  return ForEachField(event,
                      [&](const WireField& outer) {
                        if (outer.number != kNamedField) return;
                        Bytes name;
                        WireField value;
                        are_whole &= ForEachField(outer.bytes, [&](const WireField& field) {
                          if (field.number == kName) name = field.bytes;
                          if (field.number >= kText && field.number <= kUnsigned) value = field;
                        });
                        if (value.number != 0) visit(name, value);
                      }) &&
         are_whole;
}

class KindCatalog {
 public:
  void AddEvent(const Event& event) {
    if (event.number == kGeneric) {
      AddGeneric(event.fields);
    } else if (numbers_.Find(event.number) == nullptr) [[unlikely]] {
      AddNumber(event.number);
    }
  }

  bool AddDescriptor(Bytes descriptor, uint64_t position);

  // The routes are in order of number, and then of position.
  std::pair<std::vector<Kind>, std::vector<Route>> Finish();

 private:
  void AddNumber(uint32_t number);
  void AddGeneric(Bytes event);
  uint32_t Add(Kind kind);

  std::vector<Kind> kinds_;
  std::vector<Route> routes_;
  NumberMap<uint32_t, bool> numbers_;
  // For each code of these two: its kind.
  StringSet generic_names_;
  std::vector<uint32_t> generic_kinds_;
  StringSet descriptors_;
  std::vector<uint32_t> described_kinds_;
  // By number.
  std::map<uint32_t, uint32_t> last_described_;
};

}  // namespace ringmill::perfetto
