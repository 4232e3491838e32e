#include "binding/printer.h"

#include <deque>

#include "binding/values.h"
#include "print/batch_printer.h"

namespace ringmill::binding {
namespace {

// Turns the plans of src/enrich/print/plan.ts into the addon's, and owns what they point to.
class PlanReader {
 public:
  // NOLINTNEXTLINE(misc-no-recursion): plan.ts bounds the depth.
  PrintPlan Read(const Value& given) {
    PrintPlan plan;
    plan.op = NumberOf<PrintOp>(Field(given, "op"));
    const auto numbers = MapArray(Field(given, "numbers"), [](const Value& number) {
      return number.IsBigInt() ? TimeOf(number) : NumberOf<int64_t>(number);
    });
    Require(numbers.size() <= plan.numbers.size(), "few numbers in a print plan");
    std::ranges::copy(numbers, plan.numbers.begin());
    const auto parts = Field(given, "parts").As<Napi::Array>();
    for (uint32_t index = 0; index < parts.Length(); ++index) {
      plan.parts.push_back(Read(parts.Get(index)));
    }
    if (const Value text = Field(given, "text"); text.IsTypedArray()) {
      plan.text = StringOf(text);
    }
    if (const Value find = Field(given, "find"); find.IsFunction()) plan.texts = &CacheOf(find);
    return plan;
  }

 private:
  struct Lookup {
    std::shared_ptr<Napi::FunctionReference> find;
    TextCache texts;
  };

  // Plans that name the same function share what it gave.
  TextCache& CacheOf(const Value& find) {
    for (Lookup& lookup : lookups_) {
      if (lookup.find->Value().StrictEquals(find)) return lookup.texts;
    }
    lookups_.push_back({Keep(find), TextCache(std::bind_front(TextFinderOf(find), 0))});
    return lookups_.back().texts;
  }

  std::deque<Lookup> lookups_;
};

Value CreatePrinter(const CallbackInfo& info) {
  const auto find_plan = [function = Keep(info[1]),
                          reader = std::make_shared<PlanReader>()](uint16_t event_id) {
    const Napi::HandleScope scope(function->Env());
    return reader->Read(function->Call({Value::From(function->Env(), event_id)}));
  };
  return ToHandle(info.Env(), std::make_shared<BatchPrinter>(IsTrue(info[0]), find_plan));
}

Value PrintPlanned(const CallbackInfo& info) {
  const auto printer = Open<BatchPrinter>(info[0]);
  const Value left_rows = ToBytes(info.Env(), AsBytes(printer->Print(BatchOf(info[1]))));
  return ToObject(info.Env(), "leftRows", left_rows, "textBytes", printer->size_bytes());
}

Value JoinLines(const CallbackInfo& info) {
  Open<BatchPrinter>(info[0])->Join(
      {SpanOf<const uint32_t>(info[1]), SpanOf<const uint8_t>(info[2])}, SpanOf<uint32_t>(info[3]),
      SpanOf<uint8_t>(info[4]));
  return {};
}

}  // namespace

void ExportPrinter(Napi::Object& exports) {
  Export(
      exports,
      {{"createPrinter", CreatePrinter}, {"printPlanned", PrintPlanned}, {"joinLines", JoinLines}});
}

}  // namespace ringmill::binding
