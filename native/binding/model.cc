#include "binding/model.h"

#include "binding/values.h"
#include "model/model.h"

namespace ringmill::binding {
namespace {

Value CreateModel(const CallbackInfo& info) {
  const auto field = [&](const char* name) { return Field(info[0], name); };
  Model::Spec spec{TimeOf(field("start")),
                   {TimeOf(field("first")), TimeOf(field("last"))},
                   NumberOf<uint32_t>(field("tableBits")),
                   IsTrue(field("hasBlockedReasons")),
                   {kNull, kNull}};
  const auto calls = SpanOf<const int32_t>(field("neverReturningCalls"));
  Require(calls.size() <= spec.never_returning_calls.size(), "two calls that never return");
  std::ranges::copy(calls, spec.never_returning_calls.begin());
  return ToHandle(info.Env(), std::make_shared<Model>(spec));
}

EventField EventFieldOf(const Value& field) {
  return {SpanOf<const int32_t>(Field(field, "words")), NumberOf<uint8_t>(Field(field, "stride"))};
}

Events EventsOf(const Value& part) {
  if (part.IsNull()) return {};
  Events events{NumberOf<Events::Kind>(Field(part, "kind")),
                SpanOf<const int64_t>(Field(part, "times")),
                SpanOf<const uint16_t>(Field(part, "cpus")),
                {}};
  const auto fields = MapArray(Field(part, "fields"), EventFieldOf);
  Require(fields.size() <= events.fields.size(), "fields that the model reads");
  std::ranges::copy(fields, events.fields.begin());
  return events;
}

Value RunModel(const CallbackInfo& info) {
  Open<Model>(info[0])->Run(SpanOf<const uint16_t>(info[1]), MapArray(info[2], EventsOf),
                            SpanOf<const Note>(info[3]));
  return info.Env().Undefined();
}

Value FinishModel(const CallbackInfo& info) {
  const auto cpus = SpanOf<const uint16_t>(info[2]);
  return Value::From(info.Env(), Open<Model>(info[0])->Finish(TimeOf(info[1]), cpus));
}

Value DescribeModelTable(const CallbackInfo& info) {
  const auto model = Open<Model>(info[0]);
  const auto table = NumberOf<Model::Table>(info[1]);
  return ToObject(info.Env(), "readyCount", model->ReadyCount(table), "faultCount",
                  model->FaultCount(table));
}

Value PutModelColumn(const CallbackInfo& info) {
  const auto model = Open<Model>(info[0]);
  const SliceRows& rows = model->RowsOf(NumberOf<Model::Table>(info[1]));
  return Value::From(info.Env(), rows.Put(NumberOf<size_t>(info[2]), NumberOf<size_t>(info[3]),
                                          SpanOf<uint32_t>(info[4]), SpanOf<uint8_t>(info[5])));
}

Value TakeModelRows(const CallbackInfo& info) {
  Open<Model>(info[0])->RowsOf(NumberOf<Model::Table>(info[1])).Take(SpanOf<int32_t>(info[2]));
  return info.Env().Undefined();
}

}  // namespace

void ExportModel(Napi::Object& exports) {
  Export(exports, {{"createModel", CreateModel},
                   {"runModel", RunModel},
                   {"finishModel", FinishModel},
                   {"describeModelTable", DescribeModelTable},
                   {"putModelColumn", PutModelColumn},
                   {"takeModelRows", TakeModelRows}});
}

}  // namespace ringmill::binding
