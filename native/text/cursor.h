// Checked reading of text in place.
#pragma once

#include <array>
#include <optional>
#include <string>
#include <string_view>

#include "base/bytes.h"

namespace ringmill::text {

// Text lies in a Buffer, so the 32 bytes after it can be loaded, whatever they hold.
using Text = std::string_view;

class CharSet {
 public:
  // `members` are characters, and ranges such as `a-z`. A dash that is last stands for itself.
  constexpr explicit CharSet(Text members, bool is_inverse = false) {
    for (bool& one : has_) one = is_inverse;
    for (size_t at = 0; at < members.size(); ++at) {
      const int first = static_cast<uint8_t>(members[at]);
      if (at + 2 < members.size() && members[at + 1] == '-') at += 2;
      for (int one = first; one <= static_cast<uint8_t>(members[at]); ++one)
        has_[one] = !is_inverse;
    }
  }

  constexpr bool operator()(char character) const { return has_[static_cast<uint8_t>(character)]; }

 private:
  std::array<bool, 256> has_{};
};

// A string literal as the argument of a template.
template <size_t kSize>
struct Literal {
  // NOLINTNEXTLINE(modernize-avoid-c-arrays): that is what a literal is.
  constexpr Literal(const char (&given)[kSize]) : characters(std::to_array(given)) {}
  constexpr Text view() const { return {characters.data(), kSize - 1}; }

  std::array<char, kSize> characters;
};

// A set that is not a constant with storage of its own would be built anew at each use.
template <Literal kMembers>
inline constexpr CharSet kAnyOf(kMembers.view());
template <Literal kMembers>
inline constexpr CharSet kAllBut(kMembers.view(), true);

inline constexpr CharSet kBlanks(" \t");
inline constexpr CharSet kNonBlanks(" \t\n", true);
inline constexpr CharSet kDigits("0-9");
inline constexpr CharSet kHexDigits("0-9a-fA-F");
inline constexpr CharSet kWordChars("a-zA-Z0-9_");
inline constexpr CharSet kNameChars("a-zA-Z0-9_.");

inline Text Between(const char* start, const char* end) {
  return {start, static_cast<size_t>(end - start)};
}

inline const char* StartOf(Text text) { return text.data(); }
inline const char* EndOf(Text text) { return text.data() + text.size(); }

inline Text TrimStart(Text text, const CharSet& set = kBlanks) {
  while (!text.empty() && set(text.front())) text.remove_prefix(1);
  return text;
}

inline Text TrimEnd(Text text, const CharSet& set = kBlanks) {
  while (!text.empty() && set(text.back())) text.remove_suffix(1);
  return text;
}

inline Text Trim(Text text) { return TrimEnd(TrimStart(text)); }
inline bool IsAll(Text text, const CharSet& set) { return TrimStart(text, set).empty(); }
inline bool Contains(Text text, Text part) { return text.find(part) != Text::npos; }

// For a few bytes, this is quicker than a call of memcmp. Both sides must be Text in a Buffer, or
// be padded as well.
inline bool StartsWithPadded(Text text, Text start) {
  if (text.size() < start.size()) return false;
  const auto difference_at = [&](size_t at) {
    return Load<uint64_t>(AsBytes(text).data() + at) ^ Load<uint64_t>(AsBytes(start).data() + at);
  };
  if (start.size() < 8) return (difference_at(0) & ((uint64_t{1} << 8 * start.size()) - 1)) == 0;
  uint64_t difference = difference_at(0) | difference_at(start.size() - 8);
  for (size_t at = 8; at + 8 < start.size(); at += 8) difference |= difference_at(at);
  return difference == 0;
}

// A string with room after it, for StartsWithPadded.
class PaddedText {
 public:
  explicit PaddedText(Text text = "") : padded_(std::string(text) + std::string(kPadBytes, '\0')) {}

  Text view() const { return {padded_.data(), padded_.size() - kPadBytes}; }

 private:
  static constexpr size_t kPadBytes = 8;
  std::string padded_;
};

// A `Take` moves on only if it succeeds.
class Cursor {
 public:
  explicit Cursor(Text text) : at_(text.data()), end_(EndOf(text)) {}

  const char* at() const { return at_; }
  Text rest() const { return Between(at_, end_); }
  bool is_done() const { return at_ == end_; }
  // NUL at the end.
  char Peek() const { return at_ < end_ ? *at_ : '\0'; }
  void Skip(size_t count) { at_ += std::min(count, rest().size()); }

  bool Take(char character) {
    if (at_ == end_ || *at_ != character) return false;
    ++at_;
    return true;
  }

  bool Take(Text literal) {
    if (!rest().starts_with(literal)) return false;
    at_ += literal.size();
    return true;
  }

  Text TakeWhile(const CharSet& set) {
    const char* const start = at_;
    const char* at = start;
    while (at < end_ && set(*at)) ++at;
    return Between(start, at_ = at);
  }

  // Whether there were any.
  bool SkipBlanks() { return !TakeWhile(kBlanks).empty(); }

  // Nothing if there are no digits, or over `most_digits`, which is at most 19.
  std::optional<uint64_t> TakeNumber(size_t most_digits = 19) {
    uint64_t number = 0;
    const char* at = at_;
    for (; at < end_ && kDigits(*at); ++at) number = number * 10 + static_cast<uint64_t>(*at - '0');
    if (at == at_ || static_cast<size_t>(at - at_) > most_digits) return std::nullopt;
    at_ = at;
    return number;
  }

  // In `pattern`, `9` stands for any digit.
  bool TakeLike(Text pattern) {
    if (rest().size() < pattern.size()) return false;
    for (size_t index = 0; index < pattern.size(); ++index) {
      if (pattern[index] == '9' ? !kDigits(at_[index]) : at_[index] != pattern[index]) return false;
    }
    at_ += pattern.size();
    return true;
  }

 private:
  const char* at_;
  const char* end_;
};

// Whether `pattern`, as for TakeLike, is anywhere in the text.
inline bool ContainsLike(Text text, Text pattern) {
  for (; text.size() >= pattern.size(); text.remove_prefix(1)) {
    if (Cursor(text).TakeLike(pattern)) return true;
  }
  return false;
}

}  // namespace ringmill::text
