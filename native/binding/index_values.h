// What the bindings of all indexed captures share.
#pragma once

#include "binding/values.h"
#include "indexed/block_index.h"

namespace ringmill::binding {

template <typename T>
T NumberIn(const Value& spec, const char* name) {
  return NumberOf<T>(Field(spec, name));
}

template <typename T>
std::span<const T> ListIn(const Value& spec, const char* name) {
  return SpanOf<const T>(Field(spec, name));
}

inline DictionaryView TextsIn(const Value& spec, const char* name) {
  const Value texts = Field(spec, name);
  return {ListIn<uint32_t>(texts, "offsets"), ListIn<uint8_t>(texts, "text")};
}

// For an object that points into the lists of `lender`, and so has to keep that alive.
template <typename T>
std::shared_ptr<T> Borrowing(const Value& lender, std::unique_ptr<T> object) {
  const auto kept = std::make_shared<Napi::ObjectReference>(Napi::Persistent(lender.As<Object>()));
  return {object.release(), [kept](const T* owned) { delete owned; }};
}

// Copies lists into memory that all threads can share.
struct Sharer {
  template <typename Items>
  Value operator()(const Items& items) const {
    const Bytes bytes = AsBytes(std::span(items));
    return WriteInto(allocator, [&](const Allocate& allocate) {
      CopyBytes(bytes, allocate(bytes.size()).data());
    });
  }

  Value operator()(const DictionaryView& texts) const {
    return ToObject(allocator.Env(), "offsets", (*this)(texts.offsets), "text",
                    (*this)(texts.text));
  }

  Value allocator;
};

inline Object ToBlockIndex(const BlockIndex& index, const Sharer& share) {
  const Env env = share.allocator.Env();
  const Value cpus = ToArray(env, index.cpus, [&](const CpuCount& one) {
    return ToObject(env, "cpu", one.cpu, "eventCount", one.event_count, "firstTime",
                    ToTime(env, one.first_time));
  });
  return ToObject(env, "blocks", share(index.blocks), "cpus", cpus, "losses",
                  ToLosses(env, index.losses), "gaps", ToGaps(env, index.gaps));
}

}  // namespace ringmill::binding
