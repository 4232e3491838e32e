#include "text/decoder.h"

namespace ringmill::text {
namespace {

constexpr size_t kMaxLocatedBytes = 0xffff;
constexpr size_t kStateCharacterCount = 128;

uint64_t NumberOf(const ColumnPlan& plan, const Value& value) {
  if ((value.traits & trait::kStateLetters) != 0) {
    uint64_t state = 0;
    for (const char letter : Cursor(value.text).TakeWhile(kAnyOf<"a-zA-Z|+">))
      state |= static_cast<uint32_t>(plan.state_bits.at(static_cast<size_t>(letter)));
    return state;
  }
  if (plan.storage == Storage::kNumber) return value.number;
  return ParseHex(Cursor(value.text).TakeWhile(kHexDigits)).value_or(0);
}

}  // namespace

Decoder::Decoder(DecoderSpec spec)
    : spec_(std::move(spec)),
      walker_(
          [this](Text label) {
            const auto spelling = spec_.spellings.find(label);
            RequireUnchanged(spelling != spec_.spellings.end());
            return spelling->second;
          },
          spec_.file, *this) {
  for (const KindPlan& kind : spec_.kinds) {
    Require(kind.fixed_bytes >= offset::kFields, "room for the common fields");
    for (const ColumnPlan& column : kind.columns) {
      const bool is_number = column.storage >= Storage::kNumber;
      Require(column.offset + (is_number ? column.size_bytes : 4) <= kind.fixed_bytes &&
                  column.presence_offset < kind.fixed_bytes &&
                  (!is_number || column.size_bytes <= sizeof(uint64_t)) &&
                  (column.state_bits.empty() || column.state_bits.size() == kStateCharacterCount),
              "columns that lie within their record");
    }
  }
}

void Decoder::Decode(const Block& block, Bytes bytes, DecodedBlock& out) {
  const auto start = std::ranges::lower_bound(spec_.starts, block.offset, {}, &BlockStart::offset);
  Require(start != spec_.starts.end(), "a block that the survey found");
  const size_t end =
      start + 1 == spec_.starts.end() ? spec_.carried.size() : start[1].first_carried;
  walker_.carry().entries.Clear();
  for (size_t at = start->first_carried; at < end; ++at)
    walker_.carry().Set(spec_.carried[at].key, AsText(spec_.carried_texts[spec_.carried[at].text]));
  out_ = &out;
  first_line_number_ = start->line_number;
  walker_.Walk(AsText(bytes),
               block.offset + block.size_bytes == spec_.file.offset + spec_.file.size_bytes);
}

inline std::optional<int64_t> Decoder::TimeOf(const Head& head, int64_t own_time,
                                              size_t line_number) const {
  const int64_t time = head.clock == Clock::kNone
                           ? static_cast<int64_t>(first_line_number_ + line_number + 1)
                           : own_time;
  const bool is_wanted = head.instance == spec_.instance && out_->Wants(head.cpu, time);
  return is_wanted ? std::optional(time) : std::nullopt;
}

[[gnu::always_inline]] inline void Decoder::EndRecord(size_t record, const Head& head,
                                                      int64_t time) {
  const bool keeps_task = (spec_.seen & seen::kRenamedTask) != 0 && head.has_task();
  if (keeps_task) AppendString(record, offset::kTask, head.task);
  uint8_t* const at = out_->payloads.data() + record;
  const bool has_flags = head.flags != kAbsent;
  at[offset::kFlags] = has_flags ? static_cast<uint8_t>(head.flags) : 0;
  at[offset::kPreemptCount] = has_flags ? head.preempt_count : 0;
  StoreInOrder(at + offset::kPid, head.pid, spec_.big_endian);
  StoreInOrder(at + offset::kTgid, head.tgid, spec_.big_endian);
  at[offset::kHasFlags] = static_cast<uint8_t>(has_flags);
  at[offset::kHasPid] = static_cast<uint8_t>(head.pid != kAbsent);
  at[offset::kHasTgid] = static_cast<uint8_t>(head.tgid != kAbsent);
  at[offset::kHasTask] = static_cast<uint8_t>(keeps_task);
  out_->EndRecord(record, {time, head.cpu});
}

void Decoder::AddRepeats(std::span<const Repeat> events, size_t line_number) {
  // Nearly all fit, and to copy too much is quicker than to branch on the size.
  constexpr size_t kUsualBytes = 192;
  ByteBuffer& payloads = out_->payloads;
  for (const Repeat& event : events) {
    const std::optional<int64_t> time = TimeOf(*event.head, event.time, line_number++);
    if (!time) continue;
    const size_t record = payloads.size();
    uint8_t* const copy = payloads.Reserve(std::max(event.known.size(), kUsualBytes));
    std::memcpy(copy, event.known.data(), kUsualBytes);
    if (event.known.size() > kUsualBytes) CopyBytes(event.known, copy);
    payloads.CommitUpTo(copy + event.known.size());
    EndRecord(record, *event.head, *time);
  }
}

std::optional<Bytes> Decoder::AddRow(const Row& row, size_t line_number) {
  const std::optional<int64_t> time = TimeOf(*row.head, row.head->time, line_number);
  if (!time) return std::nullopt;
  const Plans& plans = PlansOf(row.kind());
  ByteBuffer& payloads = out_->payloads;
  const size_t record = payloads.size();
  text_offset_ = plans.kind->fixed_bytes;
  std::memset(payloads.Extend(text_offset_), 0, text_offset_);
  StoreInOrder(payloads.data() + record, plans.kind->event_id, spec_.big_endian);
  AppendString(record, offset::kText, row.text);
  const size_t name_bytes = Between(StartOf(row.text), row.body_start).size();
  Locate(record, offset::kBody, text_offset_ + name_bytes, row.text.size() - name_bytes);
  for (const auto& [column, value] : plans.kind->is_split ? row.cells() : row.cells().first(0)) {
    const ColumnPlan* const plan = plans.columns[column->index];
    RequireUnchanged(plan != nullptr && (value.traits & ~plan->traits) == 0);
    AddValue(record, *plan, value, row.text);
  }
  const bool ends_with_text = payloads.size() == record + text_offset_ + row.text.size();
  EndRecord(record, *row.head, *time);
  if (!ends_with_text) return std::nullopt;
  return payloads.span().subspan(record, text_offset_);
}

const Decoder::Plans& Decoder::PlansOf(const Kind& kind) {
  if (kind.index() >= plans_.size()) plans_.resize(kind.index() + 1);
  Plans& plans = plans_[kind.index()];
  if (plans.kind == nullptr) {
    const auto plan = std::ranges::find(spec_.kinds, kind.spelling().table, &KindPlan::table);
    RequireUnchanged(plan != spec_.kinds.end());
    plans.kind = &*plan;
  }
  while (plans.columns.size() < kind.columns().size()) {
    const std::vector<ColumnPlan>& all = plans.kind->columns;
    const auto plan =
        std::ranges::find(all, kind.columns()[plans.columns.size()].name, &ColumnPlan::name);
    plans.columns.push_back(plan == all.end() ? nullptr : &*plan);
  }
  return plans;
}

void Decoder::AddValue(size_t record, const ColumnPlan& plan, const Value& value, Text text) {
  if (value.traits == trait::kNull || plan.storage == Storage::kNone) return;
  if (plan.storage == Storage::kFrames) {
    AddFrames(record, plan, value.text);
  } else if (plan.storage == Storage::kString && LiesOutside(value.text, text)) {
    AppendString(record, plan.offset, value.text);
  } else if (plan.storage == Storage::kString) {
    const size_t start = text_offset_ + Between(StartOf(text), StartOf(value.text)).size();
    Locate(record, plan.offset, start, value.text.size());
  } else if (value.traits == trait::kEmpty) {
    return;
  } else {
    const uint64_t number = NumberOf(plan, value);
    WithUnsignedOfWidth(plan.size_bytes, [&]<typename T>(T) {
      StoreInOrder(out_->payloads.data() + record + plan.offset, static_cast<T>(number),
                   spec_.big_endian);
    });
  }
  if (plan.presence_offset != 0) out_->payloads[record + plan.presence_offset] = 1;
}

void Decoder::AddFrames(size_t record, const ColumnPlan& plan, Text stack) {
  ByteBuffer& payloads = out_->payloads;
  const size_t start = payloads.size();
  ForEachFrame(stack, [&](Text frame) {
    RequireUnchanged(frame.size() < plan.size_bytes);
    uint8_t* const item = payloads.Extend(plan.size_bytes);
    std::fill(CopyBytes(AsBytes(frame), item), item + plan.size_bytes, 0);
  });
  Locate(record, plan.offset, start - record, payloads.size() - start);
}

void Decoder::Locate(size_t record, size_t offset, size_t start, size_t size_bytes) {
  if (start > kMaxLocatedBytes || size_bytes > kMaxLocatedBytes)
    throw LimitError("the values of one event of the text take over 64 KiB");
  StoreInOrder(out_->payloads.data() + record + offset,
               static_cast<uint32_t>(size_bytes << 16 | start), spec_.big_endian);
}

void Decoder::AppendString(size_t record, size_t offset, Text text) {
  Locate(record, offset, out_->payloads.size() - record, text.size());
  out_->payloads.Append(AsBytes(text));
}

}  // namespace ringmill::text
