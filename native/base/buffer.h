#pragma once

#include <algorithm>
#include <new>
#include <span>
#include <type_traits>
#include <utility>

#include "base/arena.h"
#include "base/bytes.h"
#include "base/error.h"

namespace ringmill {

// Every Buffer may be read or written this far past its end, so that short values can move as
// whole words.
constexpr size_t kBufferSlackBytes = 32;

// A growable array that, unlike std::vector, leaves new items unwritten.
template <typename T>
class Buffer {
  static_assert(std::is_trivially_copyable_v<T>);

 public:
  // Arrow's offsets and Parquet's page sizes are signed 32-bit numbers.
  static constexpr size_t kMaxBytes = size_t{1} << 30;

  Buffer() = default;
  Buffer(const Buffer&) = delete;
  Buffer& operator=(const Buffer&) = delete;
  Buffer(Buffer&& other) noexcept { Swap(other); }
  Buffer& operator=(Buffer&& other) noexcept {
    Swap(other);
    return *this;
  }
  ~Buffer() { FreeBlock(block()); }

  T* data() { return items_; }
  const T* data() const { return items_; }
  size_t size() const { return size_; }
  bool empty() const { return size_ == 0; }
  size_t capacity() const { return capacity_; }
  size_t capacity_bytes() const { return block_bytes_; }
  T& operator[](size_t index) { return items_[index]; }
  const T& operator[](size_t index) const { return items_[index]; }
  std::span<T> span() { return {items_, size_}; }
  std::span<const T> span() const { return {items_, size_}; }
  Bytes bytes() const { return AsBytes(span()); }

  // Returns room for `count` more items, without counting them in size().
  T* Reserve(size_t count) {
    if (count >= capacity_ - size_) [[unlikely]]
      Grow(size_ + count);
    return items_ + size_;
  }

  // Counts the items up to `end`, a position in the room that Reserve gave.
  void CommitUpTo(const T* end) { size_ = static_cast<size_t>(end - items_); }

  T* Extend(size_t count) {
    T* added = Reserve(count);
    size_ += count;
    return added;
  }

  void Push(const T& item) { *Extend(1) = item; }

  void Append(std::span<const T> items) {
    if (!items.empty()) CopyBytes(AsBytes(items), reinterpret_cast<uint8_t*>(Extend(items.size())));
  }

  // Drops the contents and returns `count` unwritten items.
  std::span<T> Reset(size_t count) {
    size_ = 0;
    return {Extend(count), count};
  }

  void Assign(size_t count, const T& item) { std::ranges::fill(Reset(count), item); }
  void Truncate(size_t count) { size_ = std::min(size_, count); }
  void Clear() { size_ = 0; }

 private:
  [[gnu::noinline]] void Grow(size_t needed) {
    if (needed > kMaxBytes / sizeof(T)) {
      throw LimitError("one buffer would pass 1 GiB; select fewer events or a shorter time");
    }
    const size_t wanted = std::max(needed + 1, capacity_ + capacity_ / 2);
    const MutableBytes grown = AllocateBlock(wanted * sizeof(T) + kBufferSlackBytes);
    CopyBytes(bytes(), grown.data());
    FreeBlock(block());
    items_ = reinterpret_cast<T*>(grown.data());
    block_bytes_ = grown.size();
    capacity_ = (block_bytes_ - kBufferSlackBytes) / sizeof(T);
  }

  MutableBytes block() { return {reinterpret_cast<uint8_t*>(items_), block_bytes_}; }

  void Swap(Buffer& other) noexcept {
    std::swap(items_, other.items_);
    std::swap(size_, other.size_);
    std::swap(capacity_, other.capacity_);
    std::swap(block_bytes_, other.block_bytes_);
  }

  T* items_ = nullptr;
  size_t size_ = 0;
  size_t capacity_ = 0;
  size_t block_bytes_ = 0;
};

using ByteBuffer = Buffer<uint8_t>;

}  // namespace ringmill
