#pragma once

#include <memory>

#include "base/buffer.h"
#include "columns/record_source.h"

namespace ringmill {

// A source's records, and among them those that were made of some of them beforehand. An added
// record follows the others of its time and CPU, and counts towards no CPU's span.
class MergedSource : public RecordSource {
 public:
  // An added record is left out from the `first` of each range in `excluded` to just before its
  // `last`.
  MergedSource(std::unique_ptr<RecordSource> own, std::unique_ptr<RecordSource> added,
               std::vector<TimeRange> excluded)
      : own_(std::move(own)), added_(std::move(added)), excluded_(std::move(excluded)) {}

  void Begin(const Slice& slice) override;
  bool ReadWindow() override;
  std::span<const Record* const> TakeSorted() override;
  SliceFacts TakeFacts() override { return own_->TakeFacts(); }

 private:
  void Hold(const Record& record);

  std::unique_ptr<RecordSource> own_;
  std::unique_ptr<RecordSource> added_;
  std::vector<TimeRange> excluded_;
  // All that are added to the slice, since the windows of the two sources do not end together.
  Buffer<Record> held_;
  ByteBuffer payloads_;
  size_t taken_count_ = 0;
  // Once its own records have ended: where the window of added ones ends.
  std::optional<size_t> window_end_;
  Buffer<const Record*> merged_;
};

}  // namespace ringmill
