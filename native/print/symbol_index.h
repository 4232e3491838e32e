#pragma once

#include "base/buffer.h"

namespace ringmill {

// src/format/symbols.ts reads this as three words.
struct SymbolEntry {
  uint32_t address_high;
  uint32_t address_low;
  uint32_t name_offset;
};

// The symbols in the text of kallsyms, by address, and in the text's order where they share one.
Buffer<SymbolEntry> IndexSymbols(Bytes text);

}  // namespace ringmill
