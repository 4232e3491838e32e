#pragma once

#include "columns/record.h"
#include "columns/slice.h"

namespace ringmill {

// Few enough that the records stay in the cache until they are copied.
constexpr size_t kRecordsPerWindow = 4096;

// Gives a scanner the wanted records of a slice, by time and then by CPU, a window at a time.
class RecordSource {
 public:
  RecordSource() = default;
  RecordSource(const RecordSource&) = delete;
  RecordSource& operator=(const RecordSource&) = delete;
  virtual ~RecordSource() = default;

  virtual void Begin(const Slice& slice) = 0;

  // Reads the next few thousand records, and may reuse the memory of those before. False at the
  // slice's end.
  virtual bool ReadWindow() = 0;

  // The window's next records, in order; none at its end. The list is good until the next call.
  virtual std::span<const Record* const> TakeSorted() = 0;

  // What has been found since the last call, but for the counts of events.
  virtual SliceFacts TakeFacts() = 0;
};

}  // namespace ringmill
