#include "binding/column_loops.h"

#include "binding/values.h"
#include "columns/column_loops.h"
#include "columns/pair_matcher.h"

namespace ringmill::binding {
namespace {

Words WordsOf(const Value& column) {
  return {SpanOf<const uint32_t>(Field(column, "words")),
          NumberOf<uint32_t>(Field(column, "shift"))};
}

IntegerColumn IntegersOf(const Value& cells) {
  const Value column = Field(cells, "column");
  const bool has_nulls = NumberOf<size_t>(Field(column, "nullCount")) > 0;
  return {WordsOf(cells), IsTrue(Field(cells, "isSigned")),
          has_nulls ? SpanOf<const uint8_t>(Field(column, "validity")) : Bytes()};
}

Value KeepOrderOf(const CallbackInfo& info) {
  KeepOrder(SpanOf<const uint16_t>(info[0]), SpanOf<const int32_t>(info[1]),
            SpanOf<uint16_t>(info[2]));
  return info.Env().Undefined();
}

Value GatherWordsOf(const CallbackInfo& info) {
  GatherWords(WordsOf(info[0]), SpanOf<const uint32_t>(info[1]), SpanOf<uint32_t>(info[2]));
  return info.Env().Undefined();
}

Value FindPartsOf(const CallbackInfo& info) {
  return Value::From(info.Env(),
                     FindParts(SpanOf<const uint16_t>(info[0]), SpanOf<const uint8_t>(info[1]),
                               SpanOf<int32_t>(info[2])));
}

Value PutNumbersOf(const CallbackInfo& info) {
  const Numbers numbers{SpanOf<const double>(Field(info[0], "values")),
                        TimeOf(Field(info[0], "zero")),
                        NumberOf<uint32_t>(Field(info[0], "shift"))};
  return Value::From(info.Env(),
                     PutNumbers(numbers, SpanOf<uint32_t>(info[1]), SpanOf<uint8_t>(info[2])));
}

Value NumberIdsOf(const CallbackInfo& info) {
  return Value::From(info.Env(),
                     NumberIds(SpanOf<uint32_t>(info[0]), SpanOf<const uint8_t>(info[1]),
                               SpanOf<int32_t>(info[2]), SpanOf<uint32_t>(info[3])));
}

Value FindKeysOf(const CallbackInfo& info) {
  const auto columns = MapArray(info[0], WordsOf);
  return Value::From(info.Env(), FindKeys(columns, SpanOf<KeyLine>(info[1]),
                                          SpanOf<int32_t>(info[2]), SpanOf<KeyMiss>(info[3])));
}

Value ResolveKeysOf(const CallbackInfo& info) {
  ResolveKeys(SpanOf<const KeyMiss>(info[0]), SpanOf<const int32_t>(info[1]),
              SpanOf<KeyLine>(info[2]), SpanOf<int32_t>(info[3]));
  return info.Env().Undefined();
}

Value SumIntegersOf(const CallbackInfo& info) {
  SumIntegers(IntegersOf(info[0]), IsTrue(info[1]), SpanOf<const uint32_t>(info[2]),
              SpanOf<IntegerSums>(info[3]));
  return info.Env().Undefined();
}

Value CountValuesOf(const CallbackInfo& info) {
  if (info[0].As<Napi::TypedArray>().ElementSize() == sizeof(uint16_t)) {
    CountValues(SpanOf<const uint16_t>(info[0]), SpanOf<double>(info[1]));
  } else {
    CountValues(SpanOf<const uint32_t>(info[0]), SpanOf<double>(info[1]));
  }
  return info.Env().Undefined();
}

Value CountBitsOf(const CallbackInfo& info) {
  CountBits(IntegersOf(info[0]), SpanOf<double>(info[1]));
  return info.Env().Undefined();
}

Value ScatterValuesOf(const CallbackInfo& info) {
  ScatterValues(SpanOf<const uint64_t>(info[0]), SpanOf<const uint32_t>(info[1]),
                SpanOf<double>(info[2]), SpanOf<uint64_t>(info[3]));
  return info.Env().Undefined();
}

Value SelectRankOf(const CallbackInfo& info) {
  SelectRank(SpanOf<uint64_t>(info[0]), IsTrue(info[1]), NumberOf<size_t>(info[2]));
  return info.Env().Undefined();
}

// Becomes the span that its target is.
struct ArrayField {
  Value object;
  const char* name;

  template <typename T>
  operator std::span<T>() const {
    return SpanOf<T>(Field(object, name));
  }
};

Value MatchPairs(const CallbackInfo& info) {
  const auto open = [&](const char* name) { return ArrayField{info[1], name}; };
  const auto in = [&](const char* name) { return ArrayField{info[3], name}; };
  const auto out = [&](const char* name) { return ArrayField{info[4], name}; };
  const auto counts = SpanOf<PairCounts>(Field(info[1], "counts"));
  Require(counts.size() == 1, "the counts of a pairing");
  PairMatcher matcher(NumberOf<RepeatedStart>(info[0]), open("words"), open("tops"), counts[0]);
  const PairRows rows{SpanOf<const uint16_t>(info[2]),
                      in("places"),
                      in("times"),
                      in("gapEnds"),
                      in("ends"),
                      in("cancels"),
                      in("starts")};
  const Matches matches{out("positions"),  out("sources"),   out("endRows"),
                        out("keptRows"),   out("slots"),     out("depths"),
                        out("startTimes"), out("durations"), out("selfDurations")};
  return Value::From(info.Env(), matcher.Match(rows, matches));
}

}  // namespace

void ExportColumnLoops(Napi::Object& exports) {
  Export(exports, {{"keepOrder", KeepOrderOf},
                   {"gatherWords", GatherWordsOf},
                   {"findParts", FindPartsOf},
                   {"putNumbers", PutNumbersOf},
                   {"numberIds", NumberIdsOf},
                   {"findKeys", FindKeysOf},
                   {"resolveKeys", ResolveKeysOf},
                   {"sumIntegers", SumIntegersOf},
                   {"countValues", CountValuesOf},
                   {"countBits", CountBitsOf},
                   {"scatterValues", ScatterValuesOf},
                   {"selectRank", SelectRankOf},
                   {"matchPairs", MatchPairs}});
}

}  // namespace ringmill::binding
