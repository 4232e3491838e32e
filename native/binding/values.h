// Between JavaScript's values and the addon's own.
#pragma once

#include <napi.h>

#include <memory>
#include <optional>
#include <vector>

#include "base/buffer.h"
#include "base/error.h"
#include "columns/batch.h"
#include "columns/slice.h"

namespace ringmill::binding {

using Napi::CallbackInfo;
using Napi::Env;
using Napi::Object;
using Napi::Value;

// Unlike the wrapper classes, this also reads views of a SharedArrayBuffer.
template <typename T>
std::span<T> SpanOf(const Value& value) {
  void* data = nullptr;
  Require(napi_get_typedarray_info(value.Env(), value, nullptr, nullptr, &data, nullptr, nullptr) ==
              napi_ok,
          "a typed array");
  return {static_cast<T*>(data), value.As<Napi::TypedArray>().ByteLength() / sizeof(T)};
}

template <typename T>
std::vector<T> VectorOf(const Value& value) {
  const auto items = SpanOf<const T>(value);
  return {items.begin(), items.end()};
}

template <typename T>
T NumberOf(const Value& value) {
  return static_cast<T>(value.As<Napi::Number>().Int64Value());
}

inline int64_t TimeOf(const Value& value) {
  bool is_lossless = false;
  return value.As<Napi::BigInt>().Int64Value(&is_lossless);
}

inline Value Field(const Value& object, const char* name) { return object.As<Object>().Get(name); }
inline bool IsTrue(const Value& value) { return value.ToBoolean(); }

template <typename Convert>
auto MapArray(const Value& value, Convert convert) {
  const auto array = value.As<Napi::Array>();
  std::vector<decltype(convert(value))> items;
  items.reserve(array.Length());
  for (uint32_t index = 0; index < array.Length(); ++index) items.push_back(convert(array[index]));
  return items;
}

template <typename Items, typename Convert>
Value ToArray(Env env, const Items& items, Convert convert) {
  auto array = Napi::Array::New(env);
  uint32_t index = 0;
  for (const auto& item : items) array.Set(index++, convert(item));
  return array;
}

// An object from names and values in turn.
template <typename T, typename... Rest>
Object ToObject(Env env, const char* name, const T& value, const Rest&... rest) {
  Object object;
  if constexpr (sizeof...(rest) == 0) object = Object::New(env);
  if constexpr (sizeof...(rest) > 0) object = ToObject(env, rest...);
  object.Set(name, Value::From(env, value));
  return object;
}

inline Value ToTime(Env env, int64_t time) { return Napi::BigInt::New(env, time); }

inline Value ToBytes(Env env, Bytes bytes) {
  auto copy = Napi::Uint8Array::New(env, bytes.size());
  CopyBytes(bytes, copy.Data());
  return copy;
}

// A few bytes cost less as a string than as a buffer, which is freed late.
inline Value ToLatin1(Env env, Bytes bytes) {
  napi_value text = nullptr;
  const std::string_view latin1 = AsText(bytes);
  Require(napi_create_string_latin1(env, latin1.data(), latin1.size(), &text) == napi_ok,
          "room for a string");
  return {env, text};
}

// Runs `write` with memory from a JavaScript allocator, and returns that memory.
template <typename Write>
Value WriteInto(const Value& allocator, Write write) {
  Value memory;
  write([&](size_t size_bytes) {
    memory = allocator.As<Napi::Function>().Call({Value::From(allocator.Env(), size_bytes)});
    Require(SpanOf<uint8_t>(memory).size() == size_bytes, "memory of the size asked for");
    return SpanOf<uint8_t>(memory);
  });
  return memory;
}

inline BatchView BatchOf(const Value& value) { return ParseBatch(SpanOf<const uint8_t>(value)); }

inline std::shared_ptr<Napi::FunctionReference> Keep(const Value& function) {
  return std::make_shared<Napi::FunctionReference>(Napi::Persistent(function.As<Napi::Function>()));
}

// From a JavaScript string.
inline std::string TextOf(const Value& text) { return text.As<Napi::String>().Utf8Value(); }

// From a Uint8Array, whatever its encoding.
inline std::string StringOf(const Value& bytes) {
  return std::string(AsText(SpanOf<const uint8_t>(bytes)));
}

// Calls a FindText, which src/base/addon-types.ts describes.
inline auto TextFinderOf(const Value& find) {
  return [function = Keep(find)](size_t source, uint64_t key) -> std::optional<std::string> {
    const Env env = function->Env();
    const Napi::HandleScope scope(env);
    const Value text = function->Call({Value::From(env, static_cast<int32_t>(key)),
                                       Value::From(env, static_cast<int32_t>(key >> 32)),
                                       Value::From(env, source)});
    if (!text.IsTypedArray()) return std::nullopt;
    return StringOf(text);
  };
}

// Objects live behind handles. `release` frees one at once, without waiting for a collection.
struct Handle {
  std::shared_ptr<void> object;
  const std::type_info* type;
};

template <typename T>
Value ToHandle(Env env, std::shared_ptr<T> object) {
  return Napi::External<Handle>::New(env, new Handle{std::move(object), &typeid(T)},
                                     [](Env, Handle* handle) { delete handle; });
}

template <typename T>
std::shared_ptr<T> Open(const Value& value) {
  const Handle* handle = value.As<Napi::External<Handle>>().Data();
  Require(handle->object && *handle->type == typeid(T), "a live handle of the right kind");
  return std::static_pointer_cast<T>(handle->object);
}

inline PageLayout PageLayoutOf(const Value& spec) {
  const auto number = [&](const char* name) { return NumberOf<uint32_t>(Field(spec, name)); };
  return {number("pageBytes"), number("commitBytes"), number("dataOffset"),
          IsTrue(Field(spec, "isBigEndian"))};
}

inline Value ToCount(Env env, std::optional<uint64_t> count) {
  return count ? Napi::BigInt::New(env, *count) : env.Null();
}

inline Value ToLosses(Env env, std::span<const Loss> losses) {
  return ToArray(env, losses, [&](const Loss& loss) {
    return ToObject(env, "cpu", loss.cpu, "time", ToTime(env, loss.time), "count",
                    ToCount(env, loss.count));
  });
}

inline Value ToGaps(Env env, std::span<const Gap> gaps) {
  return ToArray(env, gaps, [&](const Gap& gap) {
    return ToObject(env, "cpu", gap.cpu, "since", ToTime(env, gap.since), "until",
                    ToTime(env, gap.until), "count", ToCount(env, gap.count));
  });
}

inline Gap GapOf(const Value& gap) {
  const Value count = Field(gap, "count");
  return {NumberOf<uint16_t>(Field(gap, "cpu")), TimeOf(Field(gap, "since")),
          TimeOf(Field(gap, "until")),
          count.IsBigInt() ? std::optional<uint64_t>(TimeOf(count)) : std::nullopt};
}

inline Napi::Error ToError(Env env, const char* code, const char* message) {
  Napi::Error error = Napi::Error::New(env, message);
  error.Set("ringmillCode", code);
  return error;
}

using Functions = std::initializer_list<std::pair<const char*, Value (*)(const CallbackInfo&)>>;

// What the functions throw becomes an error with a code.
inline void Export(Object& exports, Functions functions) {
  for (const auto& [name, function] : functions) {
    const auto guarded = [call = function](const CallbackInfo& info) {
      try {
        return call(info);
      } catch (const Error& error) {
        throw ToError(info.Env(), error.code(), error.what());
      } catch (const std::bad_alloc&) {
        throw ToError(info.Env(), "LIMIT_EXCEEDED", "out of memory; try fewer threads");
      } catch (const std::logic_error& error) {
        throw ToError(info.Env(), "INTERNAL", error.what());
      }
    };
    exports.Set(name, Napi::Function::New(exports.Env(), guarded, name));
  }
}

}  // namespace ringmill::binding
