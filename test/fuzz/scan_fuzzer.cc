// Any pages, time options and copy plans, through the merge to Parquet, CSV and JSON. Besides not
// crashing, two slices must give as many rows as there are records.
#include <fuzzer/FuzzedDataProvider.h>

#include "columns/scanner.h"
#include "memory_file.h"
#include "parquet/row_group_encoder.h"
#include "ring/survey.h"
#include "text/row_text.h"

namespace ringmill {
namespace {

constexpr uint32_t kPageBytes = 256;
constexpr size_t kTableCount = 2;

CopyPlan MakePlan(FuzzedDataProvider& input) {
  const auto up_to = [&](uint32_t most) { return input.ConsumeIntegralInRange<uint32_t>(0, most); };
  const auto position = [&] { return up_to(7) == 7 ? ~up_to(9) >> up_to(1) : up_to(40); };
  CopyPlan plan;
  for (uint32_t left = 1 + up_to(5); left > 0; --left) {
    const std::array words{up_to(10),  up_to(1), up_to(8),   up_to(4), position(),
                           position(), up_to(8), position(), up_to(3)};
    try {
      const CopyStep step = ParseCopyPlan(words).front();
      if (step.source != Source::kTaskName || plan.empty()) plan.push_back(step);
    } catch (const Error&) {
      continue;  // Refusing a step is the parser's job.
    }
  }
  return plan;
}

TimeCorrection MakeCorrection(FuzzedDataProvider& input) {
  if (!input.ConsumeBool()) return {};
  const auto any = [&] { return input.ConsumeIntegral<int64_t>(); };
  TimeCorrection time{{},
                      input.ConsumeBool(),
                      input.ConsumeIntegral<uint32_t>(),
                      input.ConsumeIntegral<uint8_t>(),
                      any()};
  while (time.samples.size() < 3 && input.ConsumeBool()) {
    const ClockSample sample{any(), any(), any(), any()};
    if (time.samples.empty() || sample.time > time.samples.back().time) {
      time.samples.push_back(sample);
    }
  }
  return time;
}

// Random lengths would have nearly every page refused at its header.
void MendLengths(MutableBytes pages, const PageLayout& layout) {
  for (size_t at = 0; at + layout.data_offset <= pages.size(); at += kPageBytes) {
    const size_t lowest = at + 8 + (layout.big_endian ? layout.commit_bytes - 1 : 0);
    for (size_t byte = 1; byte < 4; ++byte) {
      pages[layout.big_endian ? lowest - byte : lowest + byte] &= byte == 3 ? 0xc0 : 0;
    }
  }
}

size_t EncodeEveryWay(TableBuilder& table) {
  ByteBuffer packed;
  table.Drain([&](const BatchView& batch) {
    PackBatch(batch, [&](size_t size_bytes) { return packed.Reset(size_bytes); });
  });
  const BatchView batch = ParseBatch(packed.span());
  ByteBuffer out;
  const Allocate allocate = [&](size_t size_bytes) { return out.Reset(size_bytes); };
  static EncoderScratch scratch;
  RowGroupEncoder encoder(std::vector<ColumnOptions>(batch.columns.size(), {true, false}));
  encoder.Append(batch, scratch);
  encoder.Append(batch, scratch);
  encoder.Finish(scratch, allocate);
  AppendCsvRows(batch, out);
  AppendJsonRows(batch, std::vector<std::string>(batch.columns.size(), "name"), out);
  const std::array<uint32_t, 2> rows{static_cast<uint32_t>(batch.row_count - 1), 0};
  BatchBuilder builder;
  builder.Append(batch, std::nullopt);
  builder.Append(batch, rows);
  builder.Pack(allocate);
  Require(ParseBatch(out.span()).row_count == batch.row_count + rows.size(), "every row joined");
  return batch.row_count;
}

// Returns nothing if the clock stepped back, and the options had no survey.
std::optional<size_t> CountRows(Scanner& scanner, int64_t cut) {
  size_t row_count = 0;
  for (const Slice& slice :
       {Slice{{kEarliestTime, cut}, true, false}, Slice{{cut + 1, kLatestTime}, false, true}}) {
    scanner.Begin(slice);
    for (bool has_more = true; has_more;) {
      has_more = scanner.Advance();
      for (const uint32_t table : scanner.ReadyTables(has_more)) {
        row_count += EncodeEveryWay(scanner.table(table));
      }
    }
    if (scanner.Finish().is_disordered) return std::nullopt;
  }
  return row_count;
}

size_t CountRecords(Ring& ring) {
  size_t count = 0;
  ByteBuffer pages;
  for (size_t stream = 0; stream < ring.stream_count(); ++stream) {
    for (size_t block = 0; block < ring.BlockCount(stream); ++block) {
      ring.ReadBlock(stream, block, pages);
      for (size_t at = 0; at < pages.size(); at += kPageBytes) {
        WalkPage(ring.PageAt(pages.span().subspan(at)), ring.layout().big_endian,
                 [&](uint64_t, Bytes) { ++count; });
      }
    }
  }
  return count;
}

void Fuzz(FuzzedDataProvider& input) {
  const uint32_t commit_bytes = input.ConsumeBool() ? 4 : 8;
  const PageLayout layout{kPageBytes, commit_bytes, 8 + commit_bytes, input.ConsumeBool()};
  const std::array<CopyPlan, kTableCount> plans{MakePlan(input), MakePlan(input)};
  const TimeCorrection time = MakeCorrection(input);
  const auto cut = input.ConsumeIntegralInRange<int64_t>(kEarliestTime, kLatestTime - 1);
  const auto stream_count = input.ConsumeIntegralInRange<uint16_t>(1, 3);
  const auto block_bytes = kPageBytes * input.ConsumeIntegralInRange<uint32_t>(1, 2);
  // Raw markers of event 1 whose `id` is 0 become event 2.
  const std::array<uint32_t, 4> marker_words{1, input.ConsumeIntegral<uint8_t>(), 0, 2};
  const bool mends_lengths = !input.ConsumeBool();
  std::vector<uint8_t> pages = input.ConsumeRemainingBytes<uint8_t>();
  if (mends_lengths) MendLengths(pages, layout);

  const MemoryFile file(pages);
  const size_t stream_bytes = RoundUp(pages.size() / stream_count + 1, kPageBytes);
  std::vector<CpuStream> streams;
  for (size_t at = 0; at < pages.size(); at += stream_bytes) {
    streams.push_back({static_cast<uint16_t>(streams.size()),
                       file.fd(),
                       Codec::kNone,
                       at,
                       std::min(stream_bytes, pages.size() - at),
                       {},
                       nullptr,
                       time});
  }
  const auto ring =
      std::make_shared<Ring>(layout, block_bytes, streams, nullptr, MarkerTypes(marker_words));

  const auto scan = [&](std::optional<Survey> survey) {
    const auto choose_table = [&, met_count = size_t{0}](uint16_t) mutable {
      const auto table = static_cast<uint32_t>(met_count++ % kTableCount);
      return std::optional(TableChoice{table, plans.at(table)});
    };
    Scanner scanner(ring, {choose_table,
                           {{0, "<idle>"}, {1, "=\xff"}},
                           std::nullopt,
                           std::move(survey),
                           8,
                           size_t{1} << 20,
                           true});
    return CountRows(scanner, cut);
  };
  std::optional<size_t> row_count = scan(std::nullopt);
  if (!row_count) {
    Survey survey;
    for (size_t stream = 0; stream < streams.size(); ++stream) {
      survey.block_ranges.push_back(SurveyStream(*ring, stream).block_ranges);
    }
    row_count = scan(survey);
  }
  Require(row_count == CountRecords(*ring), "a row for each record");
}

}  // namespace
}  // namespace ringmill

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size_bytes) {
  FuzzedDataProvider input(data, size_bytes);
  ringmill::Fuzz(input);
  return 0;
}
