#include "print/print_numbers.h"

namespace ringmill {
namespace {

uint64_t Divide(uint64_t left, uint64_t right, bool is_signed) {
  if (!is_signed) return left / right;
  // The least number, divided by -1, would trap.
  if (right == ~uint64_t{0}) return 0 - left;
  return static_cast<uint64_t>(static_cast<int64_t>(left) / static_cast<int64_t>(right));
}

[[gnu::always_inline]] inline uint64_t Operate(const PrintPlan& plan, uint64_t left,
                                               uint64_t right) {
  const bool is_signed = plan.numbers[0] != 0;
  switch (plan.op) {
    case PrintOp::kAdd:
      return left + right;
    case PrintOp::kSubtract:
      return left - right;
    case PrintOp::kAnd:
      return left & right;
    case PrintOp::kOr:
      return left | right;
    case PrintOp::kXor:
      return left ^ right;
    case PrintOp::kShiftLeft:
      return left << right % 64;
    case PrintOp::kShiftRight:
      return is_signed ? static_cast<uint64_t>(static_cast<int64_t>(left) >> right % 64)
                       : left >> right % 64;
    case PrintOp::kMultiply:
      return left * right;
    // Dividing by zero would have crashed the kernel.
    case PrintOp::kDivide:
      return right == 0 ? 0 : Divide(left, right, is_signed);
    case PrintOp::kRemainder:
      return right == 0 ? 0 : left - Divide(left, right, is_signed) * right;
    default: {
      const uint64_t flip = is_signed ? uint64_t{1} << 63 : 0;
      const int order =
          ((left ^ flip) >= (right ^ flip) ? 1 : 0) + ((left ^ flip) > (right ^ flip) ? 1 : 0);
      return static_cast<uint64_t>(plan.numbers[1]) >> order & 1;
    }
  }
}

}  // namespace

// NOLINTNEXTLINE(misc-no-recursion): CheckPrintPlan bounds the depth.
uint64_t Compute(const PrintPlan& plan, const PrintedRecord& record) {
  const int64_t first = plan.numbers[0];
  switch (plan.op) {
    case PrintOp::kHasBytes:
      return record.payload.size() >= static_cast<uint64_t>(first) ? 1 : 0;
    case PrintOp::kCpu:
      return record.cpu;
    case PrintOp::kNarrow:
      return Narrow(Evaluate(plan.parts[0], record), first, plan.numbers[1] != 0);
    case PrintOp::kChooseNumber:
      return Evaluate(plan.parts[Evaluate(plan.parts[0], record) != 0 ? 1 : 2], record);
    default:
      return Operate(plan, Evaluate(plan.parts[0], record), Evaluate(plan.parts[1], record));
  }
}

}  // namespace ringmill
