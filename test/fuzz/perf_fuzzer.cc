// Any attributes and records of a perf.data file. Besides not crashing, each sample that the index
// counts must give a row, in order, however the slices are cut.
#include <fuzzer/FuzzedDataProvider.h>

#include "indexed.h"
#include "memory_file.h"
#include "perf/decoder.h"

namespace ringmill::perf {
namespace {

constexpr std::array<uint32_t, 12> kTypes{kSample, kSample, kSample,      kSample,  kMmap, kMmap2,
                                          kComm,   kFork,   kLostSamples, kIdIndex, kLost, 81};

// Random bytes would nearly all be refused for their headers, IDs, CPUs or lengths.
std::vector<uint8_t> MakeRecords(FuzzedDataProvider& input, bool big_endian) {
  std::vector<uint8_t> bytes;
  const auto put = [&]<typename T>(T value) {
    bytes.resize(bytes.size() + sizeof value);
    StoreInOrder(&bytes[bytes.size() - sizeof value], value, big_endian);
  };
  while (input.remaining_bytes() > 0) {
    const auto word_count = input.ConsumeIntegralInRange<uint16_t>(0, 20);
    put(input.PickValueInArray(kTypes));
    put(input.PickValueInArray<uint16_t>({0, 1, 2, 1 << 13, 1 << 15}));
    put(static_cast<uint16_t>(kHeaderBytes + size_t{8} * word_count));
    for (uint16_t word = 0; word < word_count; ++word) {
      const auto choice = input.ConsumeIntegral<uint8_t>();
      if (choice < 96) {
        put(uint64_t{choice} % 24);
      } else if (choice < 192) {
        put(uint32_t{choice} % 16);
        put(choice % 2 == 0 ? uint32_t{choice} / 16 % 4 : uint32_t{0x00010001});
      } else if (choice < 240) {
        put(input.PickValueInArray<uint64_t>({~uint64_t{127}, ~uint64_t{511}, 0x2f61612f2f61612f}));
      } else {
        put(input.ConsumeIntegral<uint64_t>());
      }
    }
    if (input.ConsumeIntegral<uint8_t>() == 255) put(input.ConsumeIntegral<uint8_t>());
  }
  return bytes;
}

void Fuzz(FuzzedDataProvider& input) {
  const bool big_endian = input.ConsumeBool();
  std::vector<Attribute> attributes(input.ConsumeIntegralInRange<size_t>(1, 3));
  for (Attribute& attribute : attributes) {
    // Samples with no time give no rows, so that bit is set by default.
    attribute = {input.ConsumeIntegral<uint32_t>() ^ 4U,
                 input.ConsumeIntegral<uint8_t>(),
                 1,
                 input.ConsumeBool() ? std::optional<uint16_t>(1) : std::nullopt,
                 input.ConsumeBool(),
                 input.ConsumeBool(),
                 input.ConsumeBool()};
  }
  const auto declare = [&](Layout& layout) {
    for (const Attribute& attribute : attributes) layout.AddAttribute(attribute);
    for (uint32_t id = 1; id < 8; ++id) layout.AddId(id, id % attributes.size());
  };
  Indexer indexer(big_endian, input.ConsumeIntegral<uint8_t>());
  declare(indexer.layout());
  const auto share = input.ConsumeIntegral<uint8_t>();
  const std::vector<uint8_t> bytes =
      input.ConsumeBool() ? input.ConsumeRemainingBytes<uint8_t>() : MakeRecords(input, big_endian);
  const MemoryFile file(bytes);
  Walk(indexer, file.fd(), bytes, bytes.size() * share / 256);
  const Findings found = indexer.Finish();
  const BlockIndex index = indexer.blocks().Finish();
  const std::vector<TaskEntry> tasks = indexer.tasks().Finish(false);
  const auto make_decoder = [&] {
    auto layout = std::make_unique<Layout>(big_endian);
    declare(*layout);
    return std::make_unique<Decoder>(
        std::move(layout),
        DecoderSpec{std::vector<uint16_t>(attributes.size(), 2), 3, 4, share % 2 == 0 ? 8U : 4U,
                    found.mappings, found.paths.view(), found.counter_starts, found.ties});
  };
  const Scanned scanned =
      ScanBothWays(index, std::make_shared<TaskHistory>(tasks, indexer.tasks().names()), big_endian,
                   make_decoder, share, [](const BatchView&) {});
  Require(scanned.row_count >= EventCountOf(index), "a row for each sample");
}

}  // namespace
}  // namespace ringmill::perf

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size_bytes) {
  FuzzedDataProvider input(data, size_bytes);
  ringmill::perf::Fuzz(input);
  return 0;
}
