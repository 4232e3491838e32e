#pragma once

#include <memory>

#include "columns/batch.h"
#include "print/print_plan.h"

namespace ringmill {

// Prints a line for each record of a batch, by the plan of its event.
class BatchPrinter {
 public:
  // It is asked once for each event that occurs.
  using FindPlan = std::function<PrintPlan(uint16_t event_id)>;

  BatchPrinter(bool big_endian, FindPlan find_plan)
      : big_endian_(big_endian), find_plan_(std::move(find_plan)) {}

  // The batch starts with the time and the CPU, and ends with the record. Returns the rows that are
  // left to the caller.
  std::span<const uint32_t> Print(const BatchView& batch);

  // Of the lines that were printed.
  size_t size_bytes() const { return text_.size(); }

  // Puts the caller's lines among them, and says where each row's line starts in `text`.
  void Join(const DictionaryView& own_lines, std::span<uint32_t> starts, MutableBytes text) const;

 private:
  const PrintPlan& PlanOf(uint16_t event_id);

  bool big_endian_;
  FindPlan find_plan_;
  // By event ID.
  std::vector<std::unique_ptr<PrintPlan>> plans_;
  ByteBuffer text_;
  Buffer<uint32_t> starts_;
  Buffer<uint32_t> left_rows_;
};

}  // namespace ringmill
