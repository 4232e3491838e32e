#include "binding/tables.h"

#include "arrow/batch_reader.h"
#include "binding/values.h"
#include "parquet/row_group_decoder.h"

namespace ringmill::binding {
namespace {

// The numbers of a ParquetPlace or an ArrowPlace, which src/base/addon-types.ts lists.
std::vector<uint64_t> PlaceOf(const Value& place) { return MapArray(place, NumberOf<uint64_t>); }

FileRange RangeAt(const std::vector<uint64_t>& place, size_t index) {
  return {place.at(index), place.at(index + 1)};
}

ColumnType TypeOf(const Value& column) {
  return MakeColumnType(NumberOf<uint32_t>(Field(column, "valueType")),
                        IsTrue(Field(column, "isList")));
}

Value ReadRowGroup(const CallbackInfo& info) {
  const auto chunks = MapArray(info[2], [](const Value& column) {
    const auto place = PlaceOf(Field(column, "place"));
    return ParquetChunk{TypeOf(column), IsTrue(Field(column, "isNullable")), RangeAt(place, 1),
                        place.at(0), place.at(3) != 0};
  });
  return WriteInto(info[4], [&](const Allocate& allocate) {
    DecodeRowGroup(NumberOf<int>(info[0]), NumberOf<size_t>(info[1]), chunks,
                   NumberOf<size_t>(info[3]), allocate);
  });
}

Value ReadDictionary(const CallbackInfo& info) {
  const auto place = PlaceOf(info[1]);
  return ToHandle(info.Env(), std::make_shared<ArrowStrings>(NumberOf<int>(info[0]), place.at(0),
                                                             RangeAt(place, 6), RangeAt(place, 8)));
}

Value ReadBatch(const CallbackInfo& info) {
  const auto columns = MapArray(info[2], [](const Value& column) {
    const auto place = PlaceOf(Field(column, "place"));
    const Value dictionary = Field(column, "dictionary");
    return ArrowColumn{TypeOf(column),
                       place.at(1),
                       place.at(0),
                       RangeAt(place, 2),
                       RangeAt(place, 4),
                       RangeAt(place, 6),
                       RangeAt(place, 8),
                       dictionary.IsExternal() ? Open<ArrowStrings>(dictionary) : nullptr,
                       NumberOf<uint32_t>(Field(column, "firstCode"))};
  });
  return WriteInto(info[3], [&](const Allocate& allocate) {
    ReadRecordBatch(NumberOf<int>(info[0]), NumberOf<size_t>(info[1]), columns, allocate);
  });
}

}  // namespace

void ExportTables(Napi::Object& exports) {
  Export(exports, {{"readRowGroup", ReadRowGroup},
                   {"readArrowDictionary", ReadDictionary},
                   {"readRecordBatch", ReadBatch}});
}

}  // namespace ringmill::binding
