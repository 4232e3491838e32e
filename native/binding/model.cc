#include "binding/model.h"

#include "binding/values.h"
#include "model/scheduler.h"

namespace ringmill::binding {
namespace {

Value CreateScheduler(const CallbackInfo& info) {
  const auto time = [&](const char* name) { return TimeOf(Field(info[0], name)); };
  const auto flag = [&](const char* name) { return IsTrue(Field(info[0], name)); };
  const SchedulerSpec spec{time("start"),
                           {time("first"), time("last")},
                           flag("makesSlices"),
                           flag("makesStates"),
                           flag("hasReasons")};
  return ToHandle(info.Env(), std::make_shared<Scheduler>(spec));
}

SchedulerEvents EventsOf(const Value& part) {
  const auto fields = MapArray(Field(part, "fields"), SpanOf<const int32_t>);
  Require(fields.size() <= SchedulerEvents::kMostFields, "fields that the scheduler reads");
  SchedulerEvents events{NumberOf<SchedulerEvents::Kind>(Field(part, "kind")),
                         SpanOf<const int64_t>(Field(part, "times")),
                         {}};
  std::ranges::copy(fields, events.fields.begin());
  return events;
}

Value RunScheduler(const CallbackInfo& info) {
  Open<Scheduler>(info[0])->Run(SpanOf<const uint16_t>(info[1]), MapArray(info[2], EventsOf),
                                SpanOf<const SchedulerNote>(info[3]));
  return info.Env().Undefined();
}

Value FinishScheduler(const CallbackInfo& info) {
  const auto scheduler = Open<Scheduler>(info[0]);
  scheduler->Finish(TimeOf(info[1]), SpanOf<const int32_t>(info[2]));
  return Value::From(info.Env(), scheduler->missing_count());
}

Value CountSchedulerRows(const CallbackInfo& info) {
  return Value::From(info.Env(), Open<Scheduler>(info[0])->ReadyCount(IsTrue(info[1])));
}

Value PutSchedulerColumn(const CallbackInfo& info) {
  const auto scheduler = Open<Scheduler>(info[0]);
  const size_t null_count = scheduler->RowsOf(IsTrue(info[1]))
                                .Put(NumberOf<size_t>(info[2]), NumberOf<size_t>(info[3]),
                                     SpanOf<uint32_t>(info[4]), SpanOf<uint8_t>(info[5]));
  return Value::From(info.Env(), null_count);
}

Value TakeSchedulerRows(const CallbackInfo& info) {
  Open<Scheduler>(info[0])->RowsOf(IsTrue(info[1])).Take(SpanOf<int32_t>(info[2]));
  return info.Env().Undefined();
}

}  // namespace

void ExportModel(Napi::Object& exports) {
  Export(exports, {{"createScheduler", CreateScheduler},
                   {"runScheduler", RunScheduler},
                   {"finishScheduler", FinishScheduler},
                   {"countSchedulerRows", CountSchedulerRows},
                   {"putSchedulerColumn", PutSchedulerColumn},
                   {"takeSchedulerRows", TakeSchedulerRows}});
}

}  // namespace ringmill::binding
