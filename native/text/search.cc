#include "text/search.h"

namespace ringmill::text {

bool FindLineEnds(Text text, Buffer<uint32_t>& ends) {
  constexpr uint32_t kStepBytes = 64;
  ends.Clear();
  uint32_t at = 0;
  Vector lowest = ~Vector{};
  for (; at + kStepBytes <= text.size(); at += kStepBytes) {
    uint64_t bits = 0;
#pragma GCC unroll 4
    for (uint32_t part = 0; part < kStepBytes; part += sizeof(Vector)) {
      const Vector bytes = LoadVector(text.data() + at + part);
      bits |= uint64_t{BitsOf(bytes == '\n')} << part;
      lowest = bytes < lowest ? bytes : lowest;
    }
    // Nearly every step has one line end or none, and takes no branch that depends on which.
    uint32_t* out = ends.Reserve(kStepBytes);
    do {
      *out = at + static_cast<uint32_t>(std::countr_zero(bits | uint64_t{1} << 63));
      out += bits == 0 ? 0 : 1;
      bits &= bits - 1;
    } while (bits != 0);
    ends.CommitUpTo(out);
  }
  const bool has_nul = BitsOf(lowest == 0) != 0 || text.find('\0', at) != Text::npos;
  for (; at < text.size(); ++at) {
    if (text[at] == '\n') ends.Push(at);
  }
  if (!text.empty() && text.back() != '\n') ends.Push(at);
  return has_nul;
}

}  // namespace ringmill::text
