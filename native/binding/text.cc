#include "binding/text.h"

#include "binding/index_values.h"
#include "text/decoder.h"

namespace ringmill::binding {
namespace {

Value ToRaw(Env env, const std::string& text) { return ToLatin1(env, AsBytes(text)); }

std::vector<std::string> WordsIn(const Value& spec, const char* name) {
  return MapArray(Field(spec, name), TextOf);
}

text::TextFile TextFileOf(const Value& spec) {
  return {NumberIn<int>(spec, "fd"), NumberIn<uint64_t>(spec, "offset"),
          NumberIn<uint64_t>(spec, "sizeBytes"), IsTrue(Field(spec, "tracesFunctions")),
          IsTrue(Field(spec, "hasMarkersOnly"))};
}

text::Spelling SpellingOf(const Value& spec) {
  return {TextOf(Field(spec, "table")),
          WordsIn(spec, "shapes"),
          NumberIn<text::Fallback>(spec, "fallback"),
          IsTrue(Field(spec, "keepsBlanks")),
          IsTrue(Field(spec, "hasExactShape")),
          WordsIn(spec, "hexKeys"),
          WordsIn(spec, "textKeys"),
          WordsIn(spec, "followers")};
}

Value ToKindFacts(Env env, const text::KindFacts& kind) {
  const Value columns = ToArray(env, kind.columns, [&](const text::ColumnFacts& column) {
    return ToObject(env, "name", column.name, "traits", column.traits, "bitCount",
                    std::bit_width(column.magnitude), "mostFrames", column.most_frames,
                    "longestFrameBytes", column.longest_frame_bytes);
  });
  return ToObject(env, "table", kind.table, "rowCount", kind.row_count, "hasTooManyFields",
                  kind.has_too_many_fields, "probe", static_cast<int>(kind.probe), "columns",
                  columns);
}

Value ToNotedLines(Env env, const text::NotedLines& noted) {
  return ToObject(
      env, "count", noted.count, "samples", ToArray(env, noted.samples, [&](const auto& sample) {
        return ToObject(env, "lineNumber", sample.first, "line", ToRaw(env, sample.second));
      }));
}

Value SurveyText(const CallbackInfo& info) {
  const Env env = info.Env();
  const auto find_spelling = [&](text::Text label) {
    const Napi::HandleScope scope(env);
    return SpellingOf(info[4].As<Napi::Function>().Call({ToLatin1(env, AsBytes(label))}));
  };
  const text::PartSurvey found =
      text::SurveyPart(TextFileOf(info[0]), NumberOf<uint64_t>(info[1]),
                       NumberOf<uint64_t>(info[2]), NumberOf<size_t>(info[3]), find_spelling);
  const Value tasks = ToArray(env, found.tasks, [&](const auto& task) {
    return ToObject(env, "pid", task.first, "name", ToRaw(env, task.second));
  });
  const DictionaryView texts = found.texts.view();
  return ToObject(env, "lineCount", found.line_count, "longestTextBytes", found.longest_text_bytes,
                  "seen", found.seen, "labels",
                  ToArray(env, found.labels, std::bind_front(ToRaw, env)), "kinds",
                  ToArray(env, found.kinds, std::bind_front(ToKindFacts, env)), "tasks", tasks,
                  "problems", ToArray(env, found.problems, std::bind_front(ToNotedLines, env)),
                  "latencies", ToArray(env, found.latencies, std::identity()), "steps",
                  ToBytes(env, AsBytes(std::span(found.steps))), "texts",
                  ToObject(env, "offsets", ToBytes(env, AsBytes(texts.offsets)), "text",
                           ToBytes(env, texts.text)));
}

Value CreateTextIndexer(const CallbackInfo& info) {
  return ToHandle(info.Env(), std::make_shared<text::Indexer>(NumberOf<int>(info[0])));
}

// What a worker has sent need not be aligned.
template <typename T>
std::vector<T> CopyOf(const Value& spec, const char* name) {
  const Bytes bytes = ListIn<uint8_t>(spec, name);
  std::vector<T> items(bytes.size() / sizeof(T));
  CopyBytes(bytes.first(items.size() * sizeof(T)), reinterpret_cast<uint8_t*>(items.data()));
  return items;
}

Value AddTextPart(const CallbackInfo& info) {
  const Value texts = Field(info[1], "texts");
  Open<text::Indexer>(info[0])->AddPart(
      CopyOf<text::Step>(info[1], "steps"),
      {CopyOf<uint32_t>(texts, "offsets"), ListIn<uint8_t>(texts, "text")},
      NumberIn<uint64_t>(info[1], "lineCount"));
  return {};
}

Value FinishTextIndex(const CallbackInfo& info) {
  const Env env = info.Env();
  const Sharer share{info[1]};
  const text::TextIndex found = Open<text::Indexer>(info[0])->Finish();
  const Value instances = ToArray(env, found.instances, [&](const text::InstanceIndex& one) {
    return ToObject(env, "name", ToBytes(env, AsBytes(one.name)), "clocks", one.clocks, "index",
                    ToBlockIndex(one.index, share));
  });
  return ToObject(env, "instances", instances, "lists",
                  ToObject(env, "starts", share(found.starts), "carried", share(found.carried),
                           "carriedTexts", share(found.carried_texts.view())));
}

text::ColumnPlan ColumnPlanOf(const Value& spec) {
  return {TextOf(Field(spec, "name")),
          NumberIn<text::Storage>(spec, "storage"),
          NumberIn<uint32_t>(spec, "traits"),
          NumberIn<uint32_t>(spec, "offset"),
          NumberIn<uint32_t>(spec, "sizeBytes"),
          NumberIn<uint32_t>(spec, "presenceOffset"),
          VectorOf<int32_t>(Field(spec, "stateBits"))};
}

text::KindPlan KindPlanOf(const Value& spec) {
  return {TextOf(Field(spec, "table")), NumberIn<uint16_t>(spec, "eventId"),
          NumberIn<uint32_t>(spec, "fixedBytes"), IsTrue(Field(spec, "isSplit")),
          MapArray(Field(spec, "columns"), ColumnPlanOf)};
}

}  // namespace

std::unique_ptr<BlockDecoder> TextDecoderOf(const Value& spec) {
  const auto spellings = MapArray(Field(spec, "spellings"), [](const Value& one) {
    return std::pair(TextOf(Field(one, "label")), SpellingOf(one));
  });
  return std::make_unique<text::Decoder>(
      text::DecoderSpec{TextFileOf(Field(spec, "file")),
                        StringOf(Field(spec, "instance")),
                        NumberIn<uint32_t>(spec, "seen"),
                        {spellings.begin(), spellings.end()},
                        MapArray(Field(spec, "kinds"), KindPlanOf),
                        ListIn<text::BlockStart>(spec, "starts"),
                        ListIn<text::Carried>(spec, "carried"),
                        TextsIn(spec, "carriedTexts"),
                        IsTrue(Field(spec, "isBigEndian"))});
}

void ExportText(Napi::Object& exports) {
  Export(exports, {{"surveyText", SurveyText},
                   {"createTextIndexer", CreateTextIndexer},
                   {"addTextPart", AddTextPart},
                   {"finishTextIndex", FinishTextIndex}});
}

}  // namespace ringmill::binding
