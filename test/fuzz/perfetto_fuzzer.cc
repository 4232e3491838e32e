// Any packets of a Perfetto trace. Besides not crashing, each event that the index counts must give
// a row or count as damage, in order, however the slices are cut. Those rows are then written as a
// trace, which must hold as many.
#include <fuzzer/FuzzedDataProvider.h>

#include "indexed.h"
#include "memory_file.h"
#include "perfetto/decoder.h"
#include "perfetto/writer.h"

namespace ringmill::perfetto {
namespace {

// The fields that mean something at each depth: of a packet, a bundle, an event, and below.
const std::vector<uint32_t>& NumbersAt(size_t depth) {
  static const std::array<std::vector<uint32_t>, 4> kNumbers{
      {{1, 1, 1, 1, 2, 8, 10, 12, 13, 34, 42, 45, 50, 98},
       {2, 2, 2, 1, 3, 4, 5, 11, 26},
       {1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 17, 20, 235, 236, 327, 65536},
       {1, 2, 3, 4, 5, 6, 7, 40}}};
  return kNumbers[std::min<size_t>(depth, 3)];
}

// NOLINTNEXTLINE(misc-no-recursion): the depth is bounded.
void AppendFields(FuzzedDataProvider& input, size_t depth, ByteBuffer& out) {
  for (auto left = input.ConsumeIntegralInRange<int>(0, 11); left > 0; --left) {
    const std::vector<uint32_t>& numbers = NumbersAt(depth);
    const uint32_t number = numbers[input.ConsumeIntegralInRange<size_t>(0, numbers.size() - 1)];
    const auto choice = input.ConsumeIntegral<uint8_t>();
    if (choice < 112 && depth < 5) {
      ByteBuffer inner;
      AppendFields(input, depth + 1, inner);
      AppendBytes(number, inner.span(), out);
    } else if (choice < 144) {
      AppendBytes(number, input.ConsumeBytes<uint8_t>(choice % 24), out);
    } else if (choice < 250) {
      AppendNumber(number, choice < 248 ? choice % 6 : 65536, out);
    } else {
      AppendNumber(number, input.ConsumeIntegral<uint64_t>(), out);
    }
  }
}

// A switch has the fields that the decoder relies on. All others have any.
EventPlan PlanOf(const Kind& kind, uint16_t event_id, uint8_t seed) {
  EventPlan plan{kind.number, kind.name, event_id, 12, {}};
  std::vector<KindField> fields = kind.fields;
  for (uint32_t number = 1; kind.name.empty() && kind.number != kGeneric && number <= 7; ++number)
    fields.push_back({kind.number > 1000 ? 0 : number, {}});
  for (const KindField& field : fields) {
    const bool is_name = field.number == kPrevComm || field.number == kNextComm;
    const Storage of_switch = is_name ? Storage::kComm : Storage::kInteger;
    const Storage storage =
        kind.number == kSchedSwitch ? of_switch : static_cast<Storage>((seed + field.number) % 9);
    const uint32_t size_bytes = storage >= Storage::kText && storage <= Storage::kList ? 4 : 8;
    plan.fields.push_back(
        {field.number, field.name, storage, size_bytes, plan.fixed_bytes, plan.fixed_bytes + 12});
    plan.fixed_bytes += 14;
  }
  return plan;
}

// The columns are those of `Scan`.
WrittenTable MakeTable(uint8_t seed) {
  using Form = WrittenField::Form;
  return {seed % 2 == 0 ? uint32_t{kGeneric} : seed + 3U,
          "name",
          5,
          3,
          4,
          3,
          {4},
          {{3, {}, 1, "a", Form::kFunction, {}},
           {0, 3, 2, "b", Form::kFunction, {}},
           {3, {}, 3, "c", Form::kWord, {"<idle>"}},
           {5, {}, 4, "d", Form::kUnsigned32, {}},
           {6, {}, 5, "e", Form::kPlain, {}},
           {7, {}, 6, "f", Form::kPlain, {}}}};
}

void Check(Bytes bytes, uint8_t seed, size_t block_bytes) {
  const MemoryFile file(bytes);
  Indexer indexer(0, block_bytes);
  Walk(indexer, file.fd(), bytes, bytes.size() * seed / 256);
  const Findings found = indexer.Finish();
  const BlockIndex index = indexer.blocks().Finish();
  const std::vector<TaskEntry> tasks = indexer.tasks().Finish(true);
  const auto history = std::make_shared<TaskHistory>(tasks, indexer.tasks().names());
  std::vector<EventPlan> plans;
  plans.reserve(found.kinds.size());
  for (const Kind& kind : found.kinds)
    plans.push_back(PlanOf(kind, static_cast<uint16_t>(plans.size()), seed));
  const auto make_decoder = [&] {
    return std::make_unique<Decoder>(DecoderSpec{0, plans, found.routes, found.symbols,
                                                 found.generations, found.symbol_names.view(),
                                                 found.last_switches, index.gaps, history});
  };
  Writer writer([](uint64_t address) { return std::to_string(address); });
  writer.Begin({"Linux", "6.1.0", ""});
  const Scanned scanned =
      ScanBothWays(index, history, false, make_decoder, seed,
                   [&](const BatchView& batch) { writer.Add(MakeTable(seed), batch); });
  Require(scanned.row_count + scanned.damage_count == EventCountOf(index), "a row for each event");
  for (const Gap& gap : index.gaps) writer.AddGap(gap);
  writer.Finish();
  Indexer again(0, block_bytes);
  const IndexStep step = again.Advance({writer.out().span(), file.fd(), 0, true});
  Require(step.read_bytes == writer.out().size(), "a written trace to be whole");
  Require(EventCountOf(again.blocks().Finish()) == scanned.row_count, "every row to be written");
}

void Fuzz(FuzzedDataProvider& input) {
  const auto seed = input.ConsumeIntegral<uint8_t>();
  const auto block_bytes = input.ConsumeIntegral<uint8_t>();
  ByteBuffer bytes;
  bytes.Reserve(0);
  while (input.remaining_bytes() > 0) {
    const auto choice = input.ConsumeIntegral<uint8_t>();
    if (choice < 240) {
      AppendMessage(kTracePacket, bytes, [&] { AppendFields(input, 0, bytes); });
    } else {
      bytes.Append(
          input.ConsumeBytes<uint8_t>(choice == 255 ? input.remaining_bytes() : choice % 16));
    }
  }
  try {
    Check(bytes.span(), seed, block_bytes);
  } catch (const Error& error) {
    // These are a stated limit, and a CPU that no trace may have.
    const std::string_view code = error.code();
    if (code != "LIMIT_EXCEEDED" && code != "UNSUPPORTED_INPUT") throw;
  }
}

}  // namespace
}  // namespace ringmill::perfetto

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size_bytes) {
  FuzzedDataProvider input(data, size_bytes);
  ringmill::perfetto::Fuzz(input);
  return 0;
}
