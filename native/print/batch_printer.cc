#include "print/batch_printer.h"

namespace ringmill {

const PrintPlan& BatchPrinter::PlanOf(uint16_t event_id) {
  if (event_id >= plans_.size()) plans_.resize(size_t{event_id} + 1);
  if (!plans_[event_id]) [[unlikely]] {
    auto plan = std::make_unique<PrintPlan>(find_plan_(event_id));
    CheckPrintPlan(*plan);
    plans_[event_id] = std::move(plan);
  }
  return *plans_[event_id];
}

std::span<const uint32_t> BatchPrinter::Print(const BatchView& batch) {
  const std::vector<ColumnView>& columns = batch.columns;
  Require(columns.size() >= 3 && columns[0].type == ColumnType{ValueType::kInt64, false} &&
              columns[1].type == ColumnType{ValueType::kUint16, false} &&
              columns.back().type == ColumnType{ValueType::kBinary, false},
          "a batch of records");
  text_.Clear();
  starts_.Clear();
  left_rows_.Clear();
  for (uint32_t row = 0; row < batch.row_count; ++row) {
    starts_.Push(static_cast<uint32_t>(text_.size()));
    const ColumnView& records = columns.back();
    const PrintedRecord record{records.Between(row), records.values.size() - records.offsets[row],
                               columns[0].As<int64_t>()[row], columns[1].As<uint16_t>()[row],
                               big_endian_};
    const bool is_printed =
        record.payload.size() >= 2 &&
        AppendPrinted(PlanOf(LoadInOrder<uint16_t>(record.payload.data(), big_endian_)), record,
                      text_);
    if (!is_printed) left_rows_.Push(row);
  }
  return left_rows_.span();
}

void BatchPrinter::Join(const DictionaryView& own_lines, std::span<uint32_t> starts,
                        MutableBytes text) const {
  Require(own_lines.size() == left_rows_.size() && starts.size() == starts_.size() &&
              !own_lines.offsets.empty() && own_lines.offsets[0] == 0 &&
              std::ranges::is_sorted(own_lines.offsets) &&
              own_lines.offsets.back() == own_lines.text.size() &&
              text.size() == text_.size() + own_lines.text.size(),
          "a line for each row that was left");
  uint8_t* out = text.data();
  size_t row = 0;
  size_t copied_bytes = 0;
  for (size_t index = 0; index <= left_rows_.size(); ++index) {
    const bool is_last = index == left_rows_.size();
    const size_t end_row = is_last ? starts.size() : size_t{left_rows_[index]} + 1;
    for (; row < end_row; ++row) starts[row] = starts_[row] + own_lines.offsets[index];
    const size_t end_bytes = is_last ? text_.size() : starts_[end_row - 1];
    out = CopyBytes(text_.span().subspan(copied_bytes, end_bytes - copied_bytes), out);
    if (!is_last) out = CopyBytes(own_lines[index], out);
    copied_bytes = end_bytes;
  }
}

}  // namespace ringmill
