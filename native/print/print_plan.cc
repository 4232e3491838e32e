#include "print/print_plan.h"

namespace ringmill {
namespace {

constexpr size_t kMaxDepth = 128;
constexpr int64_t kMaxOffset = int64_t{1} << 32;
constexpr int64_t kMaxWidth = 4096;

bool IsIn(int64_t number, int64_t least, int64_t greatest) {
  return number >= least && number <= greatest;
}

bool IsWordSize(int64_t size_bytes) {
  return IsIn(size_bytes, 1, 8) && std::has_single_bit(static_cast<uint64_t>(size_bytes));
}

bool HasSoundOperands(const PrintPlan& plan) {
  const auto [first, second, third] = plan.numbers;
  switch (plan.op) {
    case PrintOp::kField:
      return IsIn(first, 0, kMaxOffset) && IsWordSize(second);
    case PrintOp::kNarrow:
      return IsWordSize(first);
    case PrintOp::kInlineString:
      return IsIn(first, 0, kMaxOffset) && IsIn(second, 0, kMaxOffset);
    case PrintOp::kLocatedString:
      return IsIn(first, 0, kMaxOffset) && IsWordSize(second) && IsIn(third, 0, kMaxOffset);
    case PrintOp::kHex:
      return IsIn(first, 1, 16);
    case PrintOp::kFormatted:
    case PrintOp::kFitted:
      return IsIn(first, -kMaxWidth, kMaxWidth) && IsIn(second, -1, kMaxWidth);
    case PrintOp::kLookedUp:
      return plan.texts != nullptr;
    case PrintOp::kTime:
      return (first == 0 || first == 6 || first == 9) && IsIn(second, 0, 1000);
    default:
      return plan.op <= PrintOp::kTime;
  }
}

// NOLINTNEXTLINE(misc-no-recursion): the depth is bounded.
bool IsSound(const PrintPlan& plan, char kind, size_t depth) {
  if (depth > kMaxDepth || (plan.op < PrintOp::kUnplanned) != (kind == 'n')) return false;
  const std::string_view kinds = PartKindsOf(plan.op);
  const size_t count = plan.parts.size();
  if (kinds.ends_with('*') ? count + 1 < kinds.size() : count != kinds.size()) return false;
  for (size_t index = 0; index < count; ++index) {
    const char part_kind = kinds[std::min(index, kinds.size() - 1)];
    if (!IsSound(plan.parts[index], part_kind, depth + 1)) return false;
  }
  return HasSoundOperands(plan);
}

}  // namespace

std::string_view PartKindsOf(PrintOp op) {
  if (op >= PrintOp::kAdd && op <= PrintOp::kCompare) return "nn";
  switch (op) {
    case PrintOp::kNarrow:
    case PrintOp::kCharacter:
    case PrintOp::kDecimal:
    case PrintOp::kHex:
    case PrintOp::kFormatted:
      return "n";
    case PrintOp::kChooseNumber:
      return "nnn";
    case PrintOp::kSequence:
      return "*";
    case PrintOp::kChooseText:
      return "ntt";
    case PrintOp::kFitted:
    case PrintOp::kChomped:
      return "t";
    case PrintOp::kLookedUp:
      return "nt";
    case PrintOp::kSymbolic:
    case PrintOp::kFlags:
      return "n*";
    default:
      return "";
  }
}

void CheckPrintPlan(const PrintPlan& plan) { Require(IsSound(plan, 't', 0), "a sound print plan"); }

}  // namespace ringmill
