#include "perf/mappings.h"

#include <charconv>

#include "base/hash.h"

namespace ringmill::perf {
namespace {

// A search goes back through this many changes, so that no file makes it take long.
constexpr size_t kMaxSearchedCount = size_t{1} << 14;

}  // namespace

// A state is the number of the process's latest change, counting from 1; 0 if it has none.
size_t Mappings::StateAt(int32_t tgid, int64_t time) const {
  const auto next =
      std::ranges::upper_bound(mappings_, std::pair(tgid, time), {},
                               [](const Mapping& one) { return std::pair(one.tgid, one.time); });
  if (next == mappings_.begin() || std::prev(next)->tgid != tgid) return 0;
  return static_cast<size_t>(next - mappings_.begin());
}

const Mapping* Mappings::Search(size_t state, uint64_t address) const {
  for (size_t count = 0; state > 0 && count < kMaxSearchedCount; ++count) {
    const Mapping& mapping = mappings_[state - 1];
    if (address - mapping.start < mapping.size_bytes) return &mapping;
    if (mapping.size_bytes == 0) {
      state = StateAt(mapping.file, mapping.time);
    } else {
      state = state > 1 && mappings_[state - 2].tgid == mapping.tgid ? state - 1 : 0;
    }
  }
  return nullptr;
}

void Mappings::AppendFrame(size_t state, uint64_t address, ByteBuffer& out) {
  Recent& recent = recent_[HashTo(10, address + (uint64_t{state} << 40))];
  if (recent.state != state || recent.address != address)
    recent = {state, address, Search(state, address)};
  if (recent.found != nullptr && static_cast<uint32_t>(recent.found->file) < paths_.size()) {
    out.Append(paths_[recent.found->file]);
    out.Push('+');
    address += recent.found->file_offset - recent.found->start;
  }
  std::array<char, 18> text{'0', 'x'};
  const char* end = std::to_chars(text.data() + 2, text.data() + text.size(), address, 16).ptr;
  out.Append(AsBytes(std::string_view(text.data(), end)));
}

}  // namespace ringmill::perf
