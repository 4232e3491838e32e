#include "columns/page_source.h"

namespace ringmill {
namespace {

constexpr size_t kMaxRetiredBytes = size_t{1} << 20;

}  // namespace

PageSource::PageSource(std::shared_ptr<Ring> ring, std::optional<Survey> survey,
                       EventRouter& router)
    : ring_(std::move(ring)),
      context_{*ring_, router, std::move(survey), {}, {}, 0},
      merge_(ring_->stream_count()) {
  readers_.reserve(ring_->stream_count());
  while (readers_.size() < ring_->stream_count()) readers_.emplace_back(context_, readers_.size());
}

void PageSource::Begin(const Slice& slice) {
  context_.facts = {};
  context_.sorted_bytes = 0;
  positions_ = {};
  for (size_t reader = 0; reader < readers_.size(); ++reader) {
    readers_[reader].Begin(slice);
    ReadFrom(reader);
  }
  is_window_open_ = false;
}

size_t PageSource::ReadFrom(size_t reader) {
  const size_t count = readers_[reader].ReadMore();
  if (count > 0) positions_.emplace(readers_[reader].waiting().back().time, reader);
  return count;
}

// Only the reader that is furthest behind reads on. So all records on a page that a reader has
// left are in this window, and the page is free once they are copied.
bool PageSource::ReadWindow() {
  if (std::exchange(is_window_open_, true)) context_.blocks.FreeRetired();
  if (positions_.empty() || context_.facts.is_disordered) return false;
  size_t count = 0;
  do {
    const size_t reader = positions_.top().second;
    positions_.pop();
    count += ReadFrom(reader);
  } while (count < kRecordsPerWindow && !positions_.empty() &&
           context_.blocks.retired_bytes() <= kMaxRetiredBytes);
  std::ranges::transform(readers_, merge_.runs().begin(), &CpuReader::waiting);
  return true;
}

std::span<const Record* const> PageSource::TakeSorted() {
  const auto sorted = merge_.TakeSorted(
      positions_.empty() ? TimeMerge::Position{kLatestTime, readers_.size()} : positions_.top());
  if (!sorted.empty()) return sorted;
  for (size_t reader = 0; reader < readers_.size(); ++reader) {
    readers_[reader].Take(readers_[reader].waiting().size() - merge_.runs()[reader].size());
  }
  return {};
}

SliceFacts PageSource::TakeFacts() {
  SliceFacts facts = std::exchange(context_.facts, {});
  for (const CpuReader& reader : readers_) {
    if (reader.span().record_count > 0) facts.spans.push_back(reader.span());
  }
  return facts;
}

}  // namespace ringmill
