// Splits text whose values have their keys beside them.
#pragma once

#include "text/row.h"

namespace ringmill::text {

// `key=value`. A value runs to the next key, and what stands before the first key is the message.
void SplitPairs(Row& row, Text text);

// `dev 8,1 ino 12 ret 0`, as ext4 prints. It adds nothing unless all the text has that form.
bool SplitSpacedPairs(Row& row, Text text);

// A system call's `fd: 3, buf: 7ffe3ce41670`. With the `verbose` option a type precedes each key.
void SplitArguments(Row& row, Text text);

}  // namespace ringmill::text
