#include "text/search.h"

namespace ringmill::text {

void FindLineEnds(Text text, Buffer<uint32_t>& ends) {
  constexpr uint32_t kStepBytes = 64;
  ends.Clear();
  uint32_t at = 0;
  for (; at + kStepBytes <= text.size(); at += kStepBytes) {
    uint64_t bits = 0;
#pragma GCC unroll 4
    for (uint32_t part = 0; part < kStepBytes; part += sizeof(Vector))
      bits |= uint64_t{BitsOf(LoadVector(text.data() + at + part) == '\n')} << part;
    // Nearly every step has one line end or none, and takes no branch that depends on which.
    uint32_t* out = ends.Reserve(kStepBytes);
    do {
      *out = at + static_cast<uint32_t>(std::countr_zero(bits | uint64_t{1} << 63));
      out += bits == 0 ? 0 : 1;
      bits &= bits - 1;
    } while (bits != 0);
    ends.CommitUpTo(out);
  }
  for (; at < text.size(); ++at) {
    if (text[at] == '\n') ends.Push(at);
  }
  if (!text.empty() && text.back() != '\n') ends.Push(at);
}

}  // namespace ringmill::text
