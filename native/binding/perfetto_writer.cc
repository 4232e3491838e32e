#include "binding/perfetto_writer.h"

#include "binding/values.h"
#include "perfetto/writer.h"

namespace ringmill::binding {
namespace {

using perfetto::Writer;
using perfetto::WrittenField;

std::optional<size_t> ColumnOf(const Value& spec, const char* name) {
  const auto index = NumberOf<int64_t>(Field(spec, name));
  return index < 0 ? std::nullopt : std::optional<size_t>(index);
}

WrittenField FieldOf(const Value& spec) {
  return {
      NumberOf<size_t>(Field(spec, "column")),           ColumnOf(spec, "otherColumn"),
      NumberOf<uint32_t>(Field(spec, "number")),         TextOf(Field(spec, "name")),
      NumberOf<WrittenField::Form>(Field(spec, "form")), MapArray(Field(spec, "words"), TextOf)};
}

Value CreateWriter(const CallbackInfo& info) {
  const auto writer = std::make_shared<Writer>(std::bind_front(TextFinderOf(info[1]), 0));
  const auto uname = MapArray(info[0], TextOf);
  writer->Begin({uname.at(0), uname.at(1), uname.at(2)});
  return ToHandle(info.Env(), writer);
}

Value AddRows(const CallbackInfo& info) {
  const Value spec = info[1];
  Open<Writer>(info[0])->Add(
      {NumberOf<uint32_t>(Field(spec, "number")), TextOf(Field(spec, "name")),
       ColumnOf(spec, "pidColumn"), ColumnOf(spec, "commColumn"), ColumnOf(spec, "tgidColumn"),
       ColumnOf(spec, "markerColumn"), MapArray(Field(spec, "namedPidColumns"), NumberOf<size_t>),
       MapArray(Field(spec, "fields"), FieldOf)},
      BatchOf(info[2]));
  return {};
}

Value TakePackets(const CallbackInfo& info) {
  const auto writer = Open<Writer>(info[0]);
  for (const Gap& gap : MapArray(info[1], GapOf)) writer->AddGap(gap);
  IsTrue(info[2]) ? writer->Finish() : writer->Flush();
  return WriteInto(info[3], [&](const Allocate& allocate) {
    CopyBytes(writer->out().span(), allocate(writer->out().size()).data());
    writer->out().Clear();
  });
}

}  // namespace

void ExportPerfettoWriter(Napi::Object& exports) {
  Export(exports, {{"createPerfettoWriter", CreateWriter},
                   {"addPerfettoRows", AddRows},
                   {"takePerfettoPackets", TakePackets}});
}

}  // namespace ringmill::binding
