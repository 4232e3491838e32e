// Any text as kallsyms, and any print plan over any records.
#include <fuzzer/FuzzedDataProvider.h>

#include <numeric>

#include "print/batch_printer.h"
#include "print/symbol_index.h"

namespace ringmill {
namespace {

void IndexAnyText(Bytes text) {
  const Buffer<SymbolEntry> entries = IndexSymbols(text);
  uint64_t previous = 0;
  for (const SymbolEntry& entry : entries.span()) {
    const uint64_t address = uint64_t{entry.address_high} << 32 | entry.address_low;
    Require(address >= previous && entry.name_offset < text.size() && entry.name_offset >= 4,
            "symbols in order, with names inside the text");
    previous = address;
  }
}

int64_t AnyNumber(FuzzedDataProvider& input) {
  constexpr std::array<int64_t, 8> kLimits = {1, 2, 8, 8, 16, 48, 4096, INT64_MAX};
  const int64_t limit = input.PickValueInArray(kLimits);
  return input.ConsumeIntegralInRange<int64_t>(limit < 4096 ? 0 : -limit, limit);
}

// It may be refused, but has mostly the right kinds of part: few random ones would.
// NOLINTNEXTLINE(misc-no-recursion): the depth is bounded.
PrintPlan AnyPlan(FuzzedDataProvider& input, bool is_number, int depth, TextCache& texts) {
  const auto op_in = [&](PrintOp first, PrintOp last) {
    return static_cast<PrintOp>(
        input.ConsumeIntegralInRange(static_cast<uint8_t>(first), static_cast<uint8_t>(last)));
  };
  PrintPlan plan{is_number ? op_in(PrintOp::kConstant, PrintOp::kChooseNumber)
                           : op_in(PrintOp::kUnplanned, PrintOp::kTime),
                 {AnyNumber(input), AnyNumber(input), AnyNumber(input)},
                 {},
                 input.ConsumeRandomLengthString(40),
                 &texts};
  std::string kinds(PartKindsOf(plan.op));
  if (kinds.ends_with('*')) kinds.append(input.ConsumeIntegralInRange(0, 3), '*');
  if (input.ConsumeIntegral<uint8_t>() == 255) kinds = input.ConsumeRandomLengthString(3);
  for (const char kind : kinds) {
    if (depth < 8) plan.parts.push_back(AnyPlan(input, kind == 'n', depth + 1, texts));
  }
  return plan;
}

void PrintAnyRecords(FuzzedDataProvider& input) {
  TextCache texts([](uint64_t key) {
    return key % 3 == 0 ? std::nullopt : TextCache::Text(std::string(key % 9001, 'x'));
  });
  const bool big_endian = input.ConsumeBool();
  const PrintPlan plan = AnyPlan(input, false, 0, texts);
  try {
    CheckPrintPlan(plan);
  } catch (const Error&) {
    return;  // Refusing a plan is the check's job.
  }
  std::vector<int64_t> times;
  std::vector<uint16_t> cpus;
  std::vector<uint32_t> offsets = {0};
  std::string payloads;
  while (times.size() < 4) {
    times.push_back(input.ConsumeIntegral<int64_t>());
    cpus.push_back(input.ConsumeIntegral<uint16_t>());
    payloads += input.ConsumeRandomLengthString(64);
    offsets.push_back(static_cast<uint32_t>(payloads.size()));
  }
  // With no room after it, so that the sanitizer sees any read past the last record.
  const std::vector<uint8_t> bytes(payloads.begin(), payloads.end());
  const BatchView batch{times.size(),
                        {{{ValueType::kInt64}, 0, {}, {}, AsBytes(std::span(times)), {}},
                         {{ValueType::kUint16}, 0, {}, {}, AsBytes(std::span(cpus)), {}},
                         {{ValueType::kBinary}, 0, {}, offsets, bytes, {}}}};
  BatchPrinter printer(big_endian, [&](uint16_t) { return PrintPlan(plan); });
  std::vector<uint32_t> own_offsets(printer.Print(batch).size() + 1);
  std::iota(own_offsets.begin(), own_offsets.end(), 0);
  const std::vector<uint8_t> own_text(own_offsets.back(), '\n');
  std::vector<uint32_t> starts(times.size());
  std::vector<uint8_t> text(printer.size_bytes() + own_text.size());
  printer.Join({own_offsets, own_text}, starts, text);
  Require(std::ranges::is_sorted(starts) && starts.back() <= text.size(), "lines in order");
}

}  // namespace
}  // namespace ringmill

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size_bytes) {
  ringmill::IndexAnyText({data, size_bytes});
  FuzzedDataProvider input(data, size_bytes);
  ringmill::PrintAnyRecords(input);
  return 0;
}
