#pragma once

#include <array>
#include <functional>
#include <optional>
#include <string>
#include <unordered_map>

#include "base/hash.h"

namespace ringmill {

// Remembers the text that stands for a number, such as a symbol or a task's name, so that the
// TypeScript layer is asked only once for each. It may forget, so its size is bounded.
class TextCache {
 public:
  // Nothing for a number that has no text.
  using Text = std::optional<std::string>;
  using Find = std::function<Text(uint64_t key)>;

  explicit TextCache(Find find) : find_(std::move(find)) {}
  TextCache(const TextCache&) = delete;
  TextCache& operator=(const TextCache&) = delete;
  TextCache(TextCache&&) = default;
  TextCache& operator=(TextCache&&) = default;
  ~TextCache() = default;

  // Good until the next call.
  const Text& Get(uint64_t key) {
    Recent& recent = recent_[HashTo(kRecentBits, key)];
    if (recent.key != key || recent.text == nullptr) [[unlikely]]
      recent = {key, &Look(key)};
    return *recent.text;
  }

 private:
  static constexpr int kRecentBits = 8;

  struct Recent {
    uint64_t key = 0;
    const Text* text = nullptr;
  };

  const Text& Look(uint64_t key);

  Find find_;
  std::unordered_map<uint64_t, Text> texts_;
  size_t held_bytes_ = 0;
  // In front of the map, which is several times slower.
  std::array<Recent, size_t{1} << kRecentBits> recent_{};
};

}  // namespace ringmill
