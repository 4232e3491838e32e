// Rows as lines of CSV or JSON. Integers are written whole, and binary values as hex.
#pragma once

#include <string>
#include <vector>

#include "base/buffer.h"
#include "columns/batch.h"

namespace ringmill {

// A null is an empty cell, an empty string is "", and a list is a JSON array. Text that a
// spreadsheet would run as a formula gets an apostrophe before it.
void AppendCsvRows(const BatchView& batch, ByteBuffer& out);

void AppendJsonRows(const BatchView& batch, const std::vector<std::string>& column_names,
                    ByteBuffer& out);

}  // namespace ringmill
