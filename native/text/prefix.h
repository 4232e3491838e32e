// Takes off what a mail, a kernel log or a serial logger puts before each line.
#pragma once

#include "text/cursor.h"

namespace ringmill::text {

struct Line {
  Text text;
  // It has a log's stamp, so that it may be any message of the kernel or of a service.
  bool is_logged = false;
};

Line WithoutPrefix(Text whole);

}  // namespace ringmill::text
