#include "columns/copy_plan.h"

#include "base/error.h"

namespace ringmill {
namespace {

constexpr size_t kWordsPerStep = 9;

bool IsWordSize(uint32_t size_bytes) { return std::has_single_bit(size_bytes) && size_bytes <= 8; }

bool IsRunnable(const CopyStep& step) {
  switch (step.source) {
    case Source::kTime:
      return step.type == ColumnType{ValueType::kInt64, false};
    case Source::kCpu:
      return step.type == ColumnType{ValueType::kUint16, false};
    case Source::kTiebreak:
      return step.type == ColumnType{ValueType::kUint32, false};
    case Source::kTaskName:
      return step.type == ColumnType{ValueType::kString, false};
    case Source::kLabel:
      return step.type == ColumnType{ValueType::kString, false} && IsWordSize(step.size_bytes);
    case Source::kTgid:
      return step.type == ColumnType{ValueType::kInt32, false};
    default:
      break;
  }
  if (step.type.is_list) {
    if (step.list_kind >= ListKind::kLocatedStrings) return step.type.value == ValueType::kString;
    if (step.type.value == ValueType::kString) return step.item_bytes > 0;
    if (step.list_kind == ListKind::kCpuMask) {
      return step.type.value == ValueType::kUint32 && IsWordSize(step.item_bytes);
    }
    return step.item_bytes == step.type.width_bytes();
  }
  if (step.type.value == ValueType::kString || step.type.value == ValueType::kBinary) return true;
  if (step.source != Source::kInline) return false;
  if (step.type.value == ValueType::kBool) return IsWordSize(step.size_bytes);
  return step.size_bytes == step.type.width_bytes();
}

}  // namespace

CopyPlan ParseCopyPlan(std::span<const uint32_t> words) {
  Require(words.size() % kWordsPerStep == 0, "whole copy steps");
  CopyPlan plan;
  for (; !words.empty(); words = words.subspan(kWordsPerStep)) {
    Require(words[2] <= static_cast<uint32_t>(Source::kTgid) &&
                words[3] <= static_cast<uint32_t>(ListKind::kLines),
            "a known copy step");
    plan.push_back({MakeColumnType(words[0], words[1] != 0), static_cast<Source>(words[2]),
                    static_cast<ListKind>(words[3]), words[4], words[5], words[6], words[7],
                    words[8]});
    Require(IsRunnable(plan.back()), "a copy step that fits its column");
  }
  return plan;
}

}  // namespace ringmill
