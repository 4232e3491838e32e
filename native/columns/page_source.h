#pragma once

#include <memory>
#include <queue>

#include "columns/cpu_reader.h"
#include "columns/record_source.h"
#include "columns/time_merge.h"

namespace ringmill {

// The records on the pages of a ring. A slice ends early once the clock has stepped back.
class PageSource : public RecordSource {
 public:
  PageSource(std::shared_ptr<Ring> ring, std::optional<Survey> survey, EventRouter& router);

  void Begin(const Slice& slice) override;
  bool ReadWindow() override;
  std::span<const Record* const> TakeSorted() override;
  SliceFacts TakeFacts() override;

 private:
  size_t ReadFrom(size_t reader);

  std::shared_ptr<Ring> ring_;
  ReaderContext context_;
  std::vector<CpuReader> readers_;
  // How far each reader has come that has not ended. No record that is still unread comes before
  // the top one.
  std::priority_queue<TimeMerge::Position, std::vector<TimeMerge::Position>, std::greater<>>
      positions_;
  TimeMerge merge_;
  // Until the first window is copied, records may point into the pages that `Begin` has left.
  bool is_window_open_ = false;
};

}  // namespace ringmill
