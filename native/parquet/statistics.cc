#include "parquet/statistics.h"

#include <limits>

#include "base/vectorized.h"

namespace ringmill {
namespace {

constexpr size_t kLongestBoundBytes = 1024;

template <typename T>
RINGMILL_VECTORIZED std::pair<T, T> FindRanks(std::span<const T> values, T sign_bit) {
  T least = std::numeric_limits<T>::max();
  T greatest = 0;
  for (const T value : values) {
    const auto rank = static_cast<T>(value ^ sign_bit);
    least = rank < least ? rank : least;
    greatest = rank > greatest ? rank : greatest;
  }
  return {least, greatest};
}

}  // namespace

RINGMILL_VECTORIZED bool AreInOrder(std::span<const int64_t> times) {
  int64_t fall_count = 0;
  for (size_t at = 1; at < times.size(); ++at) fall_count += times[at] < times[at - 1] ? 1 : 0;
  return fall_count == 0;
}

template <typename T>
void Bounds::AddIntegers(std::span<const T> values) {
  if (values.empty()) return;
  const auto [least, greatest] = FindRanks(values, static_cast<T>(SignBit()));
  least_rank_ = std::min<uint64_t>(least_rank_, least);
  greatest_rank_ = std::max<uint64_t>(greatest_rank_, greatest);
}

template void Bounds::AddIntegers(std::span<const uint8_t>);
template void Bounds::AddIntegers(std::span<const uint16_t>);
template void Bounds::AddIntegers(std::span<const uint32_t>);
template void Bounds::AddIntegers(std::span<const uint64_t>);

void Bounds::AddBytes(Bytes value) {
  const std::string_view text = AsText(value);
  if (!text_) text_.emplace(text, text);
  if (text < text_->first) text_->first = text;
  if (text > text_->second) text_->second = text;
}

std::optional<std::pair<std::string, std::string>> Bounds::Encode() const {
  if (text_) {
    const bool is_short = std::max(text_->first.size(), text_->second.size()) <= kLongestBoundBytes;
    return is_short ? text_ : std::nullopt;
  }
  if (least_rank_ > greatest_rank_) return std::nullopt;
  const auto encode = [&](uint64_t rank) {
    const uint64_t value = Widen(rank ^ SignBit(), type_);
    const size_t size_bytes = type_.value == ValueType::kBool ? 1 : StoredWidthBytes(type_);
    return std::string(AsText(AsBytes(std::span(&value, 1)).first(size_bytes)));
  };
  return std::pair(encode(least_rank_), encode(greatest_rank_));
}

}  // namespace ringmill
