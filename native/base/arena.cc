#include "base/arena.h"

#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <bitset>
#include <cstdlib>
#include <new>
#include <vector>

namespace ringmill {
namespace {

constexpr size_t kHugePageBytes = size_t{2} << 20;
constexpr size_t kSmallestBlockBytes = 128;
#ifdef RINGMILL_SANITIZE
// A sanitizer sees only into blocks that come from malloc.
constexpr size_t kLargestKeptBytes = 0;
#else
// Larger ones go back to the system, so that odd sizes do not pile up.
constexpr size_t kLargestKeptBytes = size_t{1} << 20;
#endif

size_t SystemPageBytes() { return static_cast<size_t>(sysconf(_SC_PAGESIZE)); }

// Sizes are powers of two, and halfway between them.
size_t RoundToClass(size_t size_bytes) {
  const size_t power = std::bit_ceil(std::max(size_bytes, kSmallestBlockBytes));
  const size_t between = power / 4 * 3;
  return size_bytes <= between && power / 4 >= kSmallestBlockBytes ? between : power;
}

// A buddy allocator: a free piece is a power of two in size and alignment, and joins its other
// half when that is free too. Hundreds of tables outgrow their buffers together, and what they
// leave is of use only once it is joined.
class Arena {
 public:
  Arena() = default;
  Arena(const Arena&) = delete;
  Arena& operator=(const Arena&) = delete;
  ~Arena() {
    // As a process exits, buffers may outlive their thread's arena.
    if (lent_count_ > 0) return;
    for (uint8_t* page : pages_) munmap(page, kHugePageBytes + SystemPageBytes());
  }

  uint8_t* Take(size_t block_bytes) {
    const size_t power = std::bit_ceil(block_bytes);
    size_t piece_bytes = power;
    while (piece_bytes < kHugePageBytes && HeadOf(piece_bytes) == nullptr) piece_bytes *= 2;
    if (HeadOf(piece_bytes) == nullptr) AddPage();
    auto* const block = reinterpret_cast<uint8_t*>(HeadOf(piece_bytes));
    Unlist(block);
    for (; piece_bytes > power; piece_bytes /= 2) List(block + piece_bytes / 2, piece_bytes / 2);
    if (block_bytes < power) List(block + block_bytes, power - block_bytes);
    ++lent_count_;
    return block;
  }

  void Give(MutableBytes block) {
    --lent_count_;
    const size_t power = std::bit_floor(block.size());
    if (block.size() > power) Join(block.data() + power, block.size() - power);
    Join(block.data(), power);
  }

 private:
  // Lies in the piece itself.
  struct FreePiece {
    FreePiece* previous;
    FreePiece* next;
    size_t size_bytes;
  };

  // Where the free pieces of a huge page start. It lies just past the page.
  using FreeStarts = std::bitset<kHugePageBytes / kSmallestBlockBytes>;
  static_assert(sizeof(FreeStarts) <= 4096);

  static size_t OffsetInPage(const uint8_t* piece) {
    return reinterpret_cast<uintptr_t>(piece) % kHugePageBytes;
  }

  static FreeStarts::reference IsFree(uint8_t* piece) {
    const size_t offset = OffsetInPage(piece);
    auto* starts = reinterpret_cast<FreeStarts*>(piece - offset + kHugePageBytes);
    return (*starts)[offset / kSmallestBlockBytes];
  }

  FreePiece*& HeadOf(size_t piece_bytes) { return heads_.at(std::countr_zero(piece_bytes)); }

  void List(uint8_t* piece, size_t size_bytes) {
    FreePiece*& head = HeadOf(size_bytes);
    auto* const listed = new (piece) FreePiece{nullptr, head, size_bytes};
    if (head != nullptr) head->previous = listed;
    head = listed;
    IsFree(piece) = true;
  }

  void Unlist(uint8_t* piece) {
    const auto [previous, next, size_bytes] = *reinterpret_cast<FreePiece*>(piece);
    (previous == nullptr ? HeadOf(size_bytes) : previous->next) = next;
    if (next != nullptr) next->previous = previous;
    IsFree(piece) = false;
  }

  void Join(uint8_t* piece, size_t size_bytes) {
    for (; size_bytes < kHugePageBytes; size_bytes *= 2) {
      const bool is_upper = (OffsetInPage(piece) & size_bytes) != 0;
      uint8_t* const other = is_upper ? piece - size_bytes : piece + size_bytes;
      if (!IsFree(other) || reinterpret_cast<FreePiece*>(other)->size_bytes != size_bytes) break;
      Unlist(other);
      piece = std::min(piece, other);
    }
    List(piece, size_bytes);
  }

  void AddPage() {
    // Only an aligned range can be a huge page, so map twice the size and trim it.
    void* mapped = mmap(nullptr, 2 * kHugePageBytes, PROT_READ | PROT_WRITE,
                        MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (mapped == MAP_FAILED) throw std::bad_alloc();
    const auto address = reinterpret_cast<uintptr_t>(mapped);
    const size_t lead_bytes = RoundUp(address, kHugePageBytes) - address;
    const size_t kept_bytes = kHugePageBytes + SystemPageBytes();
    const size_t trail_bytes = 2 * kHugePageBytes - lead_bytes - kept_bytes;
    uint8_t* page = static_cast<uint8_t*>(mapped) + lead_bytes;
    if (lead_bytes > 0) munmap(mapped, lead_bytes);
    if (trail_bytes > 0) munmap(page + kept_bytes, trail_bytes);
    AdviseHugePages({page, kHugePageBytes});
    pages_.push_back(page);
    new (page + kHugePageBytes) FreeStarts();
    List(page, kHugePageBytes);
  }

  // By the logarithm of their size.
  std::array<FreePiece*, std::bit_width(kHugePageBytes)> heads_{};
  std::vector<uint8_t*> pages_;
  size_t lent_count_ = 0;
};

Arena& ThreadArena() {
  thread_local Arena arena;
  return arena;
}

void AdviseWholePages(MutableBytes memory, size_t page_bytes, int advice) {
  const auto address = reinterpret_cast<uintptr_t>(memory.data());
  const size_t lead_bytes = RoundUp(address, page_bytes) - address;
  if (lead_bytes + page_bytes > memory.size()) return;
  madvise(memory.data() + lead_bytes, (memory.size() - lead_bytes) / page_bytes * page_bytes,
          advice);
}

}  // namespace

void AdviseHugePages([[maybe_unused]] MutableBytes memory) {
#ifdef MADV_HUGEPAGE
  AdviseWholePages(memory, kHugePageBytes, MADV_HUGEPAGE);
#endif
}

void DropPages(MutableBytes memory) { AdviseWholePages(memory, SystemPageBytes(), MADV_DONTNEED); }

MutableBytes AllocateBlock(size_t size_bytes) {
  if (size_bytes <= kLargestKeptBytes) {
    const size_t block_bytes = RoundToClass(size_bytes);
    return {ThreadArena().Take(block_bytes), block_bytes};
  }
  void* block = std::malloc(size_bytes);
  if (block == nullptr) throw std::bad_alloc();
  return {static_cast<uint8_t*>(block), size_bytes};
}

void FreeBlock(MutableBytes block) {
  if (block.size() > kLargestKeptBytes) {
    std::free(block.data());
  } else if (!block.empty()) {
    ThreadArena().Give(block);
  }
}

}  // namespace ringmill
