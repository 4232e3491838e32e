#include "print/symbol_index.h"

#include <array>

namespace ringmill {
namespace {

constexpr uint8_t kNotHex = 0xff;
constexpr std::array<uint8_t, 256> kHexValues = [] {
  std::array<uint8_t, 256> values{};
  values.fill(kNotHex);
  for (uint8_t digit = 0; digit < 10; ++digit) values.at('0' + digit) = digit;
  for (uint8_t digit = 0; digit < 6; ++digit) {
    values.at('a' + digit) = values.at('A' + digit) = 10 + digit;
  }
  return values;
}();
constexpr size_t kUsualLineBytes = 32;

uint64_t AddressOf(const SymbolEntry& entry) {
  return uint64_t{entry.address_high} << 32 | entry.address_low;
}

// A line is an address, a space, a letter for the type, a space and the name.
void AddLine(Bytes line, size_t line_offset, Buffer<SymbolEntry>& entries) {
  uint64_t address = 0;
  size_t at = 0;
  for (; at < line.size() && kHexValues[line[at]] != kNotHex; ++at) {
    address = address << 4 | kHexValues[line[at]];
  }
  const Bytes rest = line.subspan(at);
  if (address == 0 || rest.size() < 4 || rest[0] != ' ' || rest[2] != ' ' || rest[3] <= ' ') return;
  // Absolute symbols and Arm's mapping symbols ($x) name no place.
  if (rest[1] == 'a' || rest[1] == 'A' || rest[3] == '$') return;
  entries.Push({static_cast<uint32_t>(address >> 32), static_cast<uint32_t>(address),
                static_cast<uint32_t>(line_offset + at + 3)});
}

}  // namespace

Buffer<SymbolEntry> IndexSymbols(Bytes text) {
  if (text.size() > ByteBuffer::kMaxBytes) throw LimitError("the list of symbols passes 1 GiB");
  Buffer<SymbolEntry> entries;
  entries.Reserve(text.size() / kUsualLineBytes);
  for (size_t at = 0; at < text.size();) {
    const auto* newline =
        static_cast<const uint8_t*>(std::memchr(&text[at], '\n', text.size() - at));
    const size_t end =
        newline == nullptr ? text.size() : static_cast<size_t>(newline - text.data());
    AddLine(text.subspan(at, end - at), at, entries);
    at = end + 1;
  }
  // The kernel's own symbols come in order, so only those of modules need sorting.
  const std::span<SymbolEntry> all = entries.span();
  const auto unsorted = std::ranges::is_sorted_until(all, {}, AddressOf);
  std::ranges::stable_sort(unsorted, all.end(), {}, AddressOf);
  std::ranges::inplace_merge(all, unsorted, {}, AddressOf);
  return entries;
}

}  // namespace ringmill
