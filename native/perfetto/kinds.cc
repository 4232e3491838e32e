#include "perfetto/kinds.h"

namespace ringmill::perfetto {
namespace {

constexpr size_t kMaxKindCount = 8192;
constexpr uint64_t kRepeatedLabel = 3;

void RequireKindRoom(size_t count) {
  if (count >= kMaxKindCount) throw LimitError("the trace has over 8,192 kinds of event");
}

void AddField(Kind& kind, KindField field) {
  if (kind.fields.size() == kMaxFieldCount) throw LimitError("an event has over 256 fields");
  kind.fields.push_back(std::move(field));
}

std::string TextOf(const WireField& field) { return std::string(AsText(field.bytes)); }

}  // namespace

uint32_t KindCatalog::Add(Kind kind) {
  RequireKindRoom(kinds_.size());
  kinds_.push_back(std::move(kind));
  return static_cast<uint32_t>(kinds_.size() - 1);
}

void KindCatalog::AddNumber(uint32_t number) {
  RequireKindRoom(numbers_.size());
  numbers_.Add(number);
}

// What is wrong with its fields is for the decoder to report.
void KindCatalog::AddGeneric(Bytes event) {
  const FieldsByNumber<kName> head(event);
  if (!head.is_whole) return;
  const uint32_t code = generic_names_.Add(head[kName].bytes);
  if (code == generic_kinds_.size())
    generic_kinds_.push_back(Add({kGeneric, TextOf(head[kName]), {}, {}}));
  Kind& kind = kinds_[generic_kinds_[code]];
  FieldMatcher matcher;
  ForEachGenericField(event, [&](Bytes name, const WireField& value) {
    if (matcher.Find(kind.fields, name, value.number) == kind.fields.size())
      AddField(kind, {value.number, std::string(AsText(name))});
  });
}

// It has a number, a DescriptorProto and a system. The second has a name and fields, and each of
// those a name (1), a number (3), a label (4) and a type (5).
bool KindCatalog::AddDescriptor(Bytes descriptor, uint64_t position) {
  const FieldsByNumber<3> parts(descriptor);
  const auto number = static_cast<uint32_t>(parts[1].value);
  Kind kind{number, {}, TextOf(parts[3]), {}};
  bool are_whole = true;
  const bool is_whole = ForEachField(parts[2].bytes, [&](const WireField& outer) {
    if (outer.number == 1) kind.name = TextOf(outer);
    if (outer.number != 2) return;
    const FieldsByNumber<5> field(outer.bytes);
    are_whole &= field.is_whole;
    AddField(kind, {static_cast<uint32_t>(field[3].value), TextOf(field[1]),
                    static_cast<uint32_t>(field[5].value), field[4].value == kRepeatedLabel});
  });
  if (!parts.is_whole || !is_whole || !are_whole || kind.name.empty() || number <= kGeneric)
    return false;
  const uint32_t code = descriptors_.Add(descriptor);
  if (code == described_kinds_.size()) described_kinds_.push_back(Add(std::move(kind)));
  const uint32_t index = described_kinds_[code];
  const auto [last, is_new] = last_described_.emplace(number, index);
  if (is_new || std::exchange(last->second, index) != index) {
    RequireRoom(routes_.size(), "descriptors of events");
    // Events may come before the first descriptor that a ring buffer has kept.
    routes_.push_back({is_new ? 0 : position, number, index});
  }
  return true;
}

std::pair<std::vector<Kind>, std::vector<Route>> KindCatalog::Finish() {
  for (const auto& [number, _] : numbers_) {
    if (!last_described_.contains(number))
      routes_.push_back({0, number, Add({number, {}, {}, {}})});
  }
  std::ranges::stable_sort(routes_, {}, &Route::number);
  return {std::move(kinds_), std::move(routes_)};
}

}  // namespace ringmill::perfetto
