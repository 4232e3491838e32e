// The log of the mmiotrace tracer. Its lines name no CPU and no task.
#pragma once

#include "text/row.h"

namespace ringmill::text {

class MmioReader {
 public:
  MmioReader();

  bool ReadHead(Text line, Head& head);
  // For a line that ReadHead took.
  void Split(Text line, Row& row);

 private:
  struct Form {
    Text keyword;
    Text event;
    // The kernel's number for the keyword.
    uint64_t opcode;
    Shape shape;
  };

  // Leaves the values in the form's shape.
  Form* ReadLine(Text line, Head& head);

  std::vector<Form> forms_;
};

}  // namespace ringmill::text
