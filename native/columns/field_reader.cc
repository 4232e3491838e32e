#include "columns/field_reader.h"

namespace ringmill {
namespace {

void AppendCpuNumbers(Bytes mask, size_t word_bytes, bool big_endian, ColumnBuilder& column) {
  for (size_t at = 0; at < mask.size(); at += word_bytes) {
    // A short last word is read as if zeros followed it.
    std::array<uint8_t, 8> word{};
    CopyBytes(mask.subspan(at, std::min(word_bytes, mask.size() - at)), word.data());
    uint64_t bits = LoadUnsigned(word.data(), word_bytes, big_endian);
    for (; bits != 0; bits &= bits - 1) {
      *column.Extend<uint32_t>(1) = static_cast<uint32_t>(at * 8) + std::countr_zero(bits);
    }
  }
}

// A probe leaves the length at 0 for a string that it could not fetch.
void AppendLocatedStrings(const Record& record, Bytes words, bool big_endian,
                          ColumnBuilder& column) {
  const Bytes payload(record.payload, record.payload_bytes);
  for (size_t at = 0; at + 4 <= words.size(); at += 4) {
    const auto word = LoadInOrder<uint32_t>(words.data() + at, big_endian);
    const Bytes rest = payload.subspan(std::min<size_t>(word & 0xffff, payload.size()));
    const Bytes text = rest.first(std::min<size_t>(word >> 16, rest.size()));
    *column.Extend<uint32_t>(1) = column.strings().AddUpToNul(text);
  }
}

void AppendLines(Bytes field, ColumnBuilder& column) {
  for (Bytes rest = UpToNul(field); !rest.empty();) {
    const Bytes line(rest.begin(), std::ranges::find(rest, '\n'));
    *column.Extend<uint32_t>(1) = column.strings().Add(line);
    rest = rest.subspan(std::min(line.size() + 1, rest.size()));
  }
}

template <typename T>
size_t CountItems(const CopyStep& step, const Record& record, Bytes field, bool big_endian) {
  size_t count = field.size() / sizeof(T);
  if (step.list_kind == ListKind::kItems) return count;
  if (step.list_kind == ListKind::kCountedStack &&
      size_t{step.count_offset} + 4 <= record.payload_bytes) {
    const auto declared = LoadInOrder<int32_t>(record.payload + step.count_offset, big_endian);
    count = std::min<size_t>(count, std::max(declared, 0));
  }
  for (size_t index = 0; index < count; ++index) {
    const T address = Load<T>(field.data() + index * sizeof(T));
    if (address == 0 || address == static_cast<T>(~T{0})) return index;
  }
  return count;
}

}  // namespace

void AppendListItems(const CopyStep& step, const Record& record, Bytes field, bool big_endian,
                     ColumnBuilder& column) {
  if (step.list_kind == ListKind::kLocatedStrings) {
    AppendLocatedStrings(record, field, big_endian, column);
  } else if (step.list_kind == ListKind::kLines) {
    AppendLines(field, column);
  } else if (step.type.value == ValueType::kString) {
    for (size_t at = 0; at + step.item_bytes <= field.size(); at += step.item_bytes) {
      *column.Extend<uint32_t>(1) = column.strings().AddUpToNul(field.subspan(at, step.item_bytes));
    }
  } else if (step.type.value == ValueType::kBool) {
    for (const uint8_t byte : field) *column.Extend<uint8_t>(1) = byte == 0 ? 0 : 1;
  } else if (step.list_kind == ListKind::kCpuMask) {
    AppendCpuNumbers(field, step.item_bytes, big_endian, column);
  } else {
    WithUnsignedOfWidth(step.item_bytes, [&]<typename T>(T) {
      const size_t count = CountItems<T>(step, record, field, big_endian);
      T* items = column.Extend<T>(count);
      for (size_t index = 0; index < count; ++index) {
        items[index] = LoadInOrder<T>(field.data() + index * sizeof(T), big_endian);
      }
    });
  }
}

}  // namespace ringmill
