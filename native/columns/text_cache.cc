#include "columns/text_cache.h"

namespace ringmill {
namespace {

constexpr size_t kMaxHeldBytes = size_t{8} << 20;
// What the map takes for an entry, besides a long text.
constexpr size_t kEntryBytes = 72;

}  // namespace

const TextCache::Text& TextCache::Look(uint64_t key) {
  if (const auto known = texts_.find(key); known != texts_.end()) return known->second;
  if (held_bytes_ > kMaxHeldBytes) {
    recent_.fill({});
    texts_.clear();
    held_bytes_ = 0;
  }
  Text text = find_(key);
  held_bytes_ += kEntryBytes + (text ? text->size() : 0);
  return texts_.emplace(key, std::move(text)).first->second;
}

}  // namespace ringmill
