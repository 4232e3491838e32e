#include "columns/fixed_fields.h"

#include "base/in_groups.h"

namespace ringmill {
namespace {

constexpr size_t kGroupSize = 4;

}  // namespace

template <typename T, bool kBigEndian, size_t kFieldCount>
void NumberCopier::Copy(const Pass& pass) const {
  if constexpr (kFieldCount > 1) {
    if (pass.field_count < kFieldCount) return Copy<T, kBigEndian, kFieldCount - 1>(pass);
  }
  // Copies, so that the stores cannot force them back to memory.
  const auto offsets = pass.offsets;
  const auto outputs = pass.outputs;
  const uint8_t* const* const all = payloads_.data();
  InGroups<kGroupSize>(payloads_.size(), [&]<size_t kCount>(size_t first) {
    std::array<const uint8_t*, kCount> payloads;
    for (size_t at = 0; at < kCount; ++at) payloads[at] = all[first + at];
    for (size_t field = 0; field < kFieldCount; ++field) {
      std::array<T, kCount> values;
      for (size_t at = 0; at < kCount; ++at) {
        values[at] = Load<T, kBigEndian>(payloads[at] + offsets[field]);
      }
      Store(outputs[field] + first * sizeof(T), values);
    }
  });
}

void NumberCopier::Run(size_t width_bytes) {
  Pass& pass = passes_.at(std::countr_zero(width_bytes));
  if (pass.field_count == 0) return;
  WithUnsignedOfWidth(width_bytes, [&]<typename T>(T) {
    big_endian_ ? Copy<T, true>(pass) : Copy<T, false>(pass);
  });
  pass.field_count = 0;
}

void NumberCopier::Add(size_t offset, size_t width_bytes, ColumnBuilder& column) {
  Pass& pass = passes_.at(std::countr_zero(width_bytes));
  pass.offsets[pass.field_count] = offset;
  pass.outputs[pass.field_count] = column.Extend<uint8_t>(payloads_.size() * width_bytes);
  if (++pass.field_count == kMostFieldsPerPass) Run(width_bytes);
}

void NumberCopier::Finish() {
  for (const size_t width_bytes : {1, 2, 4, 8}) Run(width_bytes);
}

void CopyArrays(Payloads payloads, ArrayField field, bool big_endian, ColumnBuilder& column) {
  // The last step may pass the end of the array, and of either buffer.
  constexpr size_t kStepBytes = 32;
  static_assert(kStepBytes <= kBufferSlackBytes);
  const size_t size_bytes = field.item_count * field.item_bytes;
  auto* const first = column.Extend<uint8_t>(payloads.size() * size_bytes);
  uint8_t* out = first;
  for (const uint8_t* payload : payloads) {
    const uint8_t* const array = payload + field.offset;
    for (size_t at = 0; at < size_bytes; at += kStepBytes) {
      Store(out + at, Load<std::array<uint8_t, kStepBytes>>(array + at));
    }
    out += size_bytes;
  }
  column.EndRows(payloads.size(), field.item_count);
  if (!big_endian) return;
  WithUnsignedOfWidth(field.item_bytes, [&]<typename T>(T) {
    for (uint8_t* item = first; item != out; item += sizeof(T)) Store(item, Load<T, true>(item));
  });
}

}  // namespace ringmill
