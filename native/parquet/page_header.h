#pragma once

#include <optional>

#include "parquet/cursor.h"

namespace ringmill {

struct PageHeader {
  bool is_dictionary = false;
  uint64_t plain_bytes = 0;
  uint64_t packed_bytes = 0;
  // Of a dictionary's entries, or of a data page's levels.
  uint64_t count = 0;
  // A number of Encoding, or one that ringmill never writes.
  uint64_t encoding = 0;
  // Of the packed bytes. Older files have none.
  std::optional<uint32_t> checksum;
};

// Refuses other kinds of page than those of page_writer.h.
PageHeader TakePageHeader(Cursor& in);

}  // namespace ringmill
