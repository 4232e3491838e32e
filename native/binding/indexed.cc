#include "binding/indexed.h"

#include <variant>

#include "binding/index_values.h"
#include "binding/text.h"
#include "indexed/block_source.h"
#include "perf/decoder.h"
#include "perfetto/decoder.h"

namespace ringmill::binding {
namespace {

using AnyIndexer = std::variant<perf::Indexer, perfetto::Indexer>;

void AddAttribute(perf::Layout& layout, const Value& spec) {
  const Value id = Field(spec, "tracepointId");
  layout.AddAttribute({NumberIn<uint64_t>(spec, "sampleType"),
                       NumberIn<uint64_t>(spec, "readFormat"),
                       static_cast<uint64_t>(TimeOf(Field(spec, "period"))),
                       id.IsNumber() ? std::optional(NumberOf<uint16_t>(id)) : std::nullopt,
                       IsTrue(Field(spec, "hasTrailer")), IsTrue(Field(spec, "isBackward")),
                       IsTrue(Field(spec, "isOnlyCounted"))});
}

// `pairs` has an attribute's index and then an ID, for each ID.
void AddIds(perf::Layout& layout, const Value& pairs) {
  for (const auto& [attribute, id] : SpanOf<const std::array<uint64_t, 2>>(pairs))
    layout.AddId(id, static_cast<uint32_t>(attribute));
}

void Declare(perf::Layout& layout, const Value& spec) {
  for (const Value& attribute : MapArray(Field(spec, "attributes"), [](Value one) { return one; }))
    AddAttribute(layout, attribute);
  AddIds(layout, Field(spec, "ids"));
}

Value CreatePerfIndexer(const CallbackInfo& info) {
  return ToHandle(info.Env(),
                  std::make_shared<AnyIndexer>(std::in_place_type<perf::Indexer>, IsTrue(info[0]),
                                               NumberOf<size_t>(info[1])));
}

Value CreatePerfettoIndexer(const CallbackInfo& info) {
  return ToHandle(info.Env(), std::make_shared<AnyIndexer>(std::in_place_type<perfetto::Indexer>,
                                                           NumberOf<uint32_t>(info[0]),
                                                           NumberOf<size_t>(info[1])));
}

Value DeclarePerfEvents(const CallbackInfo& info) {
  Declare(std::get<perf::Indexer>(*Open<AnyIndexer>(info[0])).layout(), info[1]);
  return {};
}

BlockIndexer& BlocksOf(const Value& handle) {
  return std::visit([](auto& indexer) -> BlockIndexer& { return indexer.blocks(); },
                    *Open<AnyIndexer>(handle));
}

Value AdvanceIndex(const CallbackInfo& info) {
  const Stretch stretch{SpanOf<const uint8_t>(info[1]), NumberOf<int>(info[2]),
                        NumberOf<uint64_t>(info[3]), IsTrue(info[4])};
  const IndexStep step = std::visit([&](auto& indexer) { return indexer.Advance(stretch); },
                                    *Open<AnyIndexer>(info[0]));
  const ptrdiff_t start =
      step.left_over_type == 0 ? 0 : step.left_over.data() - stretch.bytes.data();
  return ToObject(info.Env(), "readBytes", step.read_bytes, "damage",
                  step.damage == nullptr ? "" : step.damage, "leftOverType", step.left_over_type,
                  "leftOverStart", start, "leftOverBytes", step.left_over.size());
}

Value AddDamage(const CallbackInfo& info) {
  BlocksOf(info[0]).AddDamage();
  return {};
}

Value EndStream(const CallbackInfo& info) {
  BlocksOf(info[0]).EndStream();
  return {};
}

// The index, and what else was found, in one object.
template <typename Indexer>
Object FinishBlocks(Indexer& indexer, bool names_hold_earlier, const Sharer& share) {
  const Env env = share.allocator.Env();
  Object index = ToBlockIndex(indexer.blocks().Finish(), share);
  const std::vector<TaskEntry> tasks = indexer.tasks().Finish(names_hold_earlier);
  index.Set("taskHistory",
            ToObject(env, "entries", share(tasks), "names", share(indexer.tasks().names())));
  return index;
}

Value FinishPerfIndex(const CallbackInfo& info) {
  const Env env = info.Env();
  const Sharer share{info[1]};
  auto& indexer = std::get<perf::Indexer>(*Open<AnyIndexer>(info[0]));
  const perf::Findings found = indexer.Finish();
  const Value samples = ToArray(env, found.samples, [&](const perf::SampleFacts& facts) {
    return ToObject(env, "untimedCount", facts.untimed_count, "shortestRawBytes",
                    facts.shortest_raw_bytes, "longestRawBytes", facts.longest_raw_bytes);
  });
  const Value lists =
      ToObject(env, "mappings", share(found.mappings), "paths", share(found.paths.view()),
               "counterStarts", share(found.counter_starts), "ties", share(found.ties));
  return ToObject(env, "index", FinishBlocks(indexer, false, share), "lists", lists, "samples",
                  samples, "longestChainCount", found.longest_chain_count, "isInNamespace",
                  indexer.tasks().is_in_namespace(), "anchorName", found.anchor_name,
                  "anchorAddress", ToCount(env, found.anchor_address));
}

Value ToKind(Env env, const perfetto::Kind& kind) {
  const Value fields = ToArray(env, kind.fields, [&](const perfetto::KindField& field) {
    return ToObject(env, "number", field.number, "name", ToBytes(env, AsBytes(field.name)), "type",
                    field.type, "isRepeated", field.is_repeated);
  });
  return ToObject(env, "number", kind.number, "name", ToBytes(env, AsBytes(kind.name)), "system",
                  kind.system, "fields", fields);
}

Value FinishPerfettoIndex(const CallbackInfo& info) {
  const Env env = info.Env();
  const Sharer share{info[1]};
  auto& indexer = std::get<perfetto::Indexer>(*Open<AnyIndexer>(info[0]));
  const perfetto::Findings found = indexer.Finish();
  const auto to_counts = [&](const std::map<uint32_t, uint64_t>& counts) {
    return ToArray(env, counts, [&](const auto& entry) {
      return ToObject(env, "number", entry.first, "count", entry.second);
    });
  };
  const Value lists =
      ToObject(env, "routes", share(found.routes), "symbols", share(found.symbols), "generations",
               share(found.generations), "symbolNames", share(found.symbol_names.view()),
               "lastSwitches", share(found.last_switches));
  return ToObject(env, "index", FinishBlocks(indexer, true, share), "lists", lists, "kinds",
                  ToArray(env, found.kinds, std::bind_front(ToKind, env)), "uname",
                  ToArray(env, found.uname, std::identity()), "clocks",
                  ToArray(env, found.clocks, std::identity()), "overrunCounts",
                  to_counts(found.overrun_counts), "skippedCounts", to_counts(found.skipped_counts),
                  "otherMachines", ToArray(env, found.other_machines, std::identity()),
                  "longestEventBytes", found.longest_event_bytes, "longestCommBytes",
                  found.longest_comm_bytes);
}

std::unique_ptr<BlockDecoder> PerfDecoderOf(const Value& spec, bool big_endian) {
  auto layout = std::make_unique<perf::Layout>(big_endian);
  Declare(*layout, spec);
  return std::make_unique<perf::Decoder>(
      std::move(layout),
      perf::DecoderSpec{
          MapArray(Field(spec, "sampleIds"), NumberOf<uint16_t>),
          NumberIn<uint16_t>(spec, "kernelStackId"), NumberIn<uint16_t>(spec, "userStackId"),
          NumberIn<size_t>(spec, "longBytes"), ListIn<perf::Mapping>(spec, "mappings"),
          TextsIn(spec, "paths"), ListIn<perf::CounterStart>(spec, "counterStarts"),
          ListIn<perf::Tie>(spec, "ties")});
}

perfetto::EventPlan EventPlanOf(const Value& spec) {
  const auto field_of = [](const Value& field) {
    return perfetto::FieldPlan{
        NumberIn<uint32_t>(field, "number"),           StringOf(Field(field, "name")),
        NumberIn<perfetto::Storage>(field, "storage"), NumberIn<uint32_t>(field, "sizeBytes"),
        NumberIn<uint32_t>(field, "offset"),           NumberIn<uint32_t>(field, "presenceOffset")};
  };
  return {NumberIn<uint32_t>(spec, "number"), StringOf(Field(spec, "name")),
          NumberIn<uint16_t>(spec, "eventId"), NumberIn<uint32_t>(spec, "fixedBytes"),
          MapArray(Field(spec, "fields"), field_of)};
}

std::unique_ptr<BlockDecoder> PerfettoDecoderOf(const Value& spec, const Value& gaps,
                                                std::shared_ptr<TaskHistory> tasks) {
  return std::make_unique<perfetto::Decoder>(perfetto::DecoderSpec{
      NumberIn<uint32_t>(spec, "machine"), MapArray(Field(spec, "plans"), EventPlanOf),
      ListIn<perfetto::Route>(spec, "routes"), ListIn<perfetto::InternedSymbol>(spec, "symbols"),
      ListIn<perfetto::SymbolGeneration>(spec, "generations"), TextsIn(spec, "symbolNames"),
      ListIn<perfetto::LastSwitch>(spec, "lastSwitches"), MapArray(gaps, GapOf), std::move(tasks)});
}

}  // namespace

std::unique_ptr<RecordSource> IndexedSourceOf(const Value& index, const Value& cpus,
                                              const std::shared_ptr<TaskHistory>& tasks,
                                              EventRouter& router) {
  const Value spec = Field(index, "decoder");
  const bool big_endian = IsTrue(Field(spec, "isBigEndian"));
  std::unique_ptr<BlockDecoder> decoder;
  if (Field(spec, "spellings").IsArray()) {
    decoder = TextDecoderOf(spec);
  } else {
    Require(tasks != nullptr, "the history of the tasks");
    decoder = Field(spec, "attributes").IsArray()
                  ? PerfDecoderOf(spec, big_endian)
                  : PerfettoDecoderOf(spec, Field(index, "gaps"), tasks);
  }
  return std::make_unique<BlockSource>(ListIn<Block>(index, "blocks"), SpanOf<const uint16_t>(cpus),
                                       big_endian, std::move(decoder), router);
}

std::shared_ptr<TaskHistory> TaskHistoryOf(const Value& history) {
  return Borrowing(history, std::make_unique<TaskHistory>(ListIn<TaskEntry>(history, "entries"),
                                                          TextsIn(history, "names")));
}

void ExportIndexed(Napi::Object& exports) {
  Export(exports, {{"createPerfIndexer", CreatePerfIndexer},
                   {"createPerfettoIndexer", CreatePerfettoIndexer},
                   {"declarePerfEvents", DeclarePerfEvents},
                   {"advanceIndex", AdvanceIndex},
                   {"addIndexDamage", AddDamage},
                   {"endIndexStream", EndStream},
                   {"finishPerfIndex", FinishPerfIndex},
                   {"finishPerfettoIndex", FinishPerfettoIndex}});
}

}  // namespace ringmill::binding
