#pragma once

#include <cstddef>
#include <cstdint>

namespace ringmill {

// The place of `key` in a table of 2^`bits` slots. Neighbouring keys land far apart.
constexpr size_t HashTo(int bits, uint64_t key) { return key * 0x9e3779b97f4a7c15 >> (64 - bits); }

// So a vacant slot can hold a key whose place is elsewhere: 1 in slot 0, and 0 in all others. One
// comparison then tells whether a key is in its place.
static_assert(HashTo(1, 0) == 0 && HashTo(1, 1) != 0);

}  // namespace ringmill
