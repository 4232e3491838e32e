#include "columns/merged_source.h"

namespace ringmill {

void MergedSource::Hold(const Record& record) {
  const auto excludes = [&](TimeRange range) {
    return record.time >= range.first && record.time < range.last;
  };
  if (std::ranges::any_of(excluded_, excludes)) return;
  held_.Push(record);
  payloads_.Append({record.payload, record.payload_bytes});
}

void MergedSource::Begin(const Slice& slice) {
  own_->Begin(slice);
  held_.Clear();
  payloads_.Clear();
  taken_count_ = 0;
  window_end_.reset();
  for (added_->Begin(slice); added_->ReadWindow();) {
    for (auto records = added_->TakeSorted(); !records.empty(); records = added_->TakeSorted()) {
      for (const Record* record : records) Hold(*record);
    }
  }
  const uint8_t* payload = payloads_.data();
  for (Record& record : held_.span())
    record.payload = std::exchange(payload, payload + record.payload_bytes);
}

bool MergedSource::ReadWindow() {
  if (!window_end_ && own_->ReadWindow()) return true;
  window_end_ = std::min(taken_count_ + kRecordsPerWindow, held_.size());
  return taken_count_ < held_.size();
}

std::span<const Record* const> MergedSource::TakeSorted() {
  merged_.Clear();
  if (window_end_) {
    while (taken_count_ < *window_end_) merged_.Push(&held_[taken_count_++]);
    return merged_.span();
  }
  const auto place_of = [](const Record& record) { return std::pair(record.time, record.cpu); };
  const auto is_next_before = [&](const Record& record) {
    return taken_count_ < held_.size() && place_of(held_[taken_count_]) < place_of(record);
  };
  const std::span<const Record* const> records = own_->TakeSorted();
  if (records.empty() || !is_next_before(*records.back())) return records;
  for (const Record* record : records) {
    while (is_next_before(*record)) merged_.Push(&held_[taken_count_++]);
    merged_.Push(record);
  }
  return merged_.span();
}

}  // namespace ringmill
