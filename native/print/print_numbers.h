// Runs the operations of a print plan that give numbers.
#pragma once

#include "print/print_plan.h"

namespace ringmill {

// 0 if it lies beyond the record.
inline uint64_t UnsignedAt(const PrintedRecord& record, int64_t offset, int64_t size_bytes) {
  const auto end = static_cast<size_t>(offset + size_bytes);
  if (end > record.payload.size()) return 0;
  const uint8_t* const bytes = record.payload.data() + offset;
  if (static_cast<size_t>(offset) + 8 > record.readable_bytes) [[unlikely]]
    return LoadUnsigned(bytes, size_bytes, record.big_endian);
  // Reading eight bytes, whatever the size, saves a branch on it.
  const int64_t spare_bits = 64 - 8 * size_bytes;
  return (record.big_endian ? Load<uint64_t, true>(bytes) : Load<uint64_t>(bytes) << spare_bits) >>
         spare_bits;
}

inline uint64_t Narrow(uint64_t value, int64_t size_bytes, bool is_signed) {
  const int64_t spare_bits = 64 - 8 * size_bytes;
  const uint64_t shifted = value << spare_bits;
  return is_signed ? static_cast<uint64_t>(static_cast<int64_t>(shifted) >> spare_bits)
                   : shifted >> spare_bits;
}

// For all but a field and a constant.
uint64_t Compute(const PrintPlan& plan, const PrintedRecord& record);

// NOLINTNEXTLINE(misc-no-recursion): CheckPrintPlan bounds the depth.
[[gnu::always_inline]] inline uint64_t Evaluate(const PrintPlan& plan,
                                                const PrintedRecord& record) {
  const auto& [first, second, third] = plan.numbers;
  if (plan.op == PrintOp::kField)
    return Narrow(UnsignedAt(record, first, second), second, third != 0);
  return plan.op == PrintOp::kConstant ? static_cast<uint64_t>(first) : Compute(plan, record);
}

}  // namespace ringmill
