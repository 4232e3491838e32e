#include "columns/scanner.h"

namespace ringmill {
namespace {

// Few enough that the queued records and their pages stay in the cache.
constexpr size_t kRecordsPerGather = 4096;
constexpr size_t kMaxRetiredBytes = size_t{1} << 20;
constexpr size_t kMaxIdleCapacityBytes = size_t{48} << 20;
constexpr size_t kMaxHeldBytes = size_t{24} << 20;
constexpr size_t kPayloadBytesPerWeighing = size_t{2} << 20;
constexpr uint64_t kMaxSlicePayloadBytes = uint64_t{2} << 30;

}  // namespace

Scanner::Scanner(std::shared_ptr<Ring> ring, ScannerOptions options)
    : ring_(std::move(ring)),
      options_(std::move(options)),
      router_([this](uint16_t event_id) { return ResolveTable(event_id); }, options_.pid_choice),
      context_{*ring_, router_, std::move(options_.survey), {}, {}, 0},
      cursors_(ring_->stream_count()),
      tree_(ring_->stream_count()) {
  readers_.reserve(ring_->stream_count());
  for (size_t stream = 0; stream < ring_->stream_count(); ++stream) {
    readers_.emplace_back(context_, stream);
  }
}

uint32_t Scanner::ResolveTable(uint16_t event_id) {
  std::optional<TableChoice> choice = options_.choose_table(event_id);
  if (!choice) return EventRouter::kNoTable;
  Require(choice->table <= tables_.size(), "tables to be numbered in order");
  if (choice->table == tables_.size()) {
    const bool big_endian = context_.ring.layout().big_endian;
    table_pointers_.push_back(
        &tables_.emplace_back(std::move(choice->plan), big_endian, options_.task_names));
  }
  return choice->table;
}

void Scanner::Begin(const Slice& slice) {
  // An abandoned slice leaves rows behind, and many kinds of event leave much memory.
  size_t capacity_bytes = 0;
  for (const TableBuilder& table : tables_) capacity_bytes += table.capacity_bytes();
  for (TableBuilder& table : tables_) {
    if (capacity_bytes > kMaxIdleCapacityBytes || !table.empty()) table.Release();
    table.TakeOddities();
  }
  queued_tables_.clear();
  order_.Clear();
  router_.TakeCounts();
  context_.facts = {};
  context_.sorted_bytes = 0;
  slice_payload_bytes_ = 0;
  weighed_at_payload_bytes_ = 0;
  for (size_t index = 0; index < readers_.size(); ++index) {
    Enter(index, readers_[index].Begin(slice));
  }
  EnterAll();
}

// Each choice waits for the one before, and a record is queued in the meantime.
void Scanner::MergeSome() {
  if (!tree_.view().IsNear(tree_.view().winner())) EnterAll();
  // The order also counts the records of this call, so it is written even if it is not kept.
  if (!options_.keeps_order) order_.Clear();
  uint16_t* order = order_.Reserve(kRecordsPerGather);
  const uint16_t* const order_end = order + kRecordsPerGather;
  Cursor* const cursors = cursors_.data();
  const MergeTree::View tree = tree_.view();
  uint64_t payload_bytes = 0;
  for (uint64_t winner = tree.winner(); order != order_end && tree.IsNear(winner);) {
    const size_t reader = tree.ReaderOf(winner);
    Cursor& cursor = cursors[reader];
    const Record& record = *cursor.next;
    const Record* const next = ++cursor.next;
    const bool has_next = next != cursor.end;
    if (has_next) [[likely]] {
      winner = tree.Replay(reader, cursor.following_key);
      cursor.following_key = tree.KeyOf(reader, next[1].time);
    }
    payload_bytes += record.payload_bytes;
    *order++ = static_cast<uint16_t>(record.table);
    TableBuilder* table = table_pointers_[record.table];
    if (table->Enqueue(record)) [[unlikely]]
      queued_tables_.push_back(table);
    if (has_next) [[likely]]
      continue;
    winner = Enter(reader, readers_[reader].NextRecords());
    if (context_.blocks.retired_bytes() > kMaxRetiredBytes) break;
  }
  order_.CommitUpTo(order);
  slice_payload_bytes_ += payload_bytes;
  if (slice_payload_bytes_ > kMaxSlicePayloadBytes) {
    throw LimitError("over 2 GiB of events share one timestamp; record with a finer clock");
  }
}

uint64_t Scanner::Enter(size_t reader, std::span<const Record> records) {
  // The key that follows the last record is read from the buffer's slack, and never used.
  static_assert(sizeof(Record) <= kBufferSlackBytes);
  const MergeTree::View tree = tree_.view();
  const Record* const next = records.data();
  cursors_[reader] = {next, next + records.size(), 0};
  if (records.empty()) return tree.Replay(reader, MergeTree::kEnded);
  cursors_[reader].following_key = tree.KeyOf(reader, next[1].time);
  return tree.Replay(reader, tree.KeyOf(reader, next->time));
}

void Scanner::EnterAll() {
  int64_t earliest = kLatestTime;
  for (const Cursor& cursor : cursors_) {
    if (cursor.next != cursor.end) earliest = std::min(earliest, cursor.next->time);
  }
  tree_.MoveBase(earliest);
  for (size_t reader = 0; reader < cursors_.size(); ++reader) {
    Enter(reader, {cursors_[reader].next, cursors_[reader].end});
  }
}

bool Scanner::GatherQueued() {
  bool is_any_full = false;
  for (TableBuilder* table : queued_tables_) {
    table->Gather();
    is_any_full |= IsFull(*table);
  }
  queued_tables_.clear();
  context_.blocks.FreeRetired();
  return is_any_full;
}

// Hundreds of tables can hold much with none of them full. The larger ones then count as full.
bool Scanner::MakeRoom() {
  if (slice_payload_bytes_ - weighed_at_payload_bytes_ < kPayloadBytesPerWeighing) return false;
  weighed_at_payload_bytes_ = slice_payload_bytes_;
  size_t held_bytes = 0;
  for (const TableBuilder* table : table_pointers_) held_bytes += table->size_bytes();
  if (held_bytes <= kMaxHeldBytes) return false;
  full_bytes_ = std::min(full_bytes_, kMaxHeldBytes / table_pointers_.size());
  return true;
}

bool Scanner::Advance() {
  full_bytes_ = options_.batch_bytes;
  while (tree_.view().winner() != MergeTree::kEnded && !context_.facts.is_disordered) {
    MergeSome();
    if (GatherQueued() || MakeRoom()) return true;
  }
  return false;
}

std::vector<uint32_t> Scanner::ReadyTables(bool full_only) const {
  std::vector<uint32_t> ready;
  for (uint32_t index = 0; index < table_pointers_.size(); ++index) {
    const TableBuilder& table = *table_pointers_[index];
    if (table.row_count() > 0 && (!full_only || IsFull(table))) ready.push_back(index);
  }
  return ready;
}

SliceFacts Scanner::Finish() {
  SliceFacts facts = std::exchange(context_.facts, {});
  for (const CpuReader& reader : readers_) {
    if (reader.span().record_count > 0) facts.spans.push_back(reader.span());
  }
  facts.event_counts = router_.TakeCounts();
  return facts;
}

}  // namespace ringmill
