#include "binding/parquet.h"

#include "binding/scratch.h"
#include "binding/values.h"
#include "columns/scanner.h"
#include "parquet/row_group_encoder.h"

namespace ringmill::binding {
namespace {

Value CreateRowGroup(const CallbackInfo& info) {
  const Compression compression{!info[1].IsNull(), info[1].IsNull() ? 0 : NumberOf<int>(info[1])};
  auto options = MapArray(info[0], [&](const Value& column) {
    return ColumnOptions{IsTrue(Field(column, "isNullable")), IsTrue(Field(column, "isTime")),
                         compression};
  });
  return ToHandle(info.Env(), std::make_shared<RowGroupEncoder>(std::move(options)));
}

Value AppendToRowGroup(const CallbackInfo& info) {
  Open<RowGroupEncoder>(info[0])->Append(BatchOf(info[1]), ScratchOf(info.Env()).encoder);
  return {};
}

Value EncodeTable(const CallbackInfo& info) {
  const auto scanner = Open<Scanner>(info[0]);
  TableBuilder& table = scanner->table(NumberOf<size_t>(info[1]));
  const auto group = Open<RowGroupEncoder>(info[2]);
  table.Drain([&](const BatchView& batch) { group->Append(batch, ScratchOf(info.Env()).encoder); });
  const TableOddities oddities = table.TakeOddities();
  return ToObject(info.Env(), "missingCount", oddities.missing_count, "escapedCount",
                  oddities.escaped_count);
}

Value FinishRowGroup(const CallbackInfo& info) {
  const Env env = info.Env();
  const size_t row_count = Open<RowGroupEncoder>(info[0])->row_count();
  ByteBuffer summaries;
  const Value bytes = WriteInto(info[1], [&](const Allocate& allocate) {
    summaries = Open<RowGroupEncoder>(info[0])->Finish(ScratchOf(env).encoder, allocate);
  });
  return ToObject(env, "rowCount", row_count, "bytes", bytes, "summaries",
                  ToLatin1(env, summaries.span()));
}

Value DescribeRowGroups(const CallbackInfo& info) {
  const Env env = info.Env();
  const FileDescription file =
      DescribeFile({SpanOf<const uint8_t>(info[0]), SpanOf<const uint8_t>(info[1]),
                    NumberOf<uint64_t>(info[2])});
  return ToObject(env, "pageIndex", ToBytes(env, file.page_index.span()), "rowGroups",
                  ToLatin1(env, file.row_groups.span()));
}

}  // namespace

void ExportParquet(Napi::Object& exports) {
  Export(exports, {{"createRowGroup", CreateRowGroup},
                   {"appendToRowGroup", AppendToRowGroup},
                   {"encodeTable", EncodeTable},
                   {"finishRowGroup", FinishRowGroup},
                   {"describeRowGroups", DescribeRowGroups}});
}

}  // namespace ringmill::binding
