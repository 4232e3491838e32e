// Memory for buffers. A page fault costs more than decoding the events that fill the page, so each
// thread cuts its buffers from huge pages, and keeps freed ones for the next.
#pragma once

#include <cstddef>

#include "base/bytes.h"

namespace ringmill {

// At least `size_bytes`, aligned to 16. Give all of it back, on the same thread.
MutableBytes AllocateBlock(size_t size_bytes);
void FreeBlock(MutableBytes block);

// Asks for huge pages behind as much of `memory` as can have them.
void AdviseHugePages(MutableBytes memory);

// For memory that is about to be freed: malloc would keep it resident, as a hole in its heap.
void DropPages(MutableBytes memory);

}  // namespace ringmill
