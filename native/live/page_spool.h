#pragma once

#include <functional>
#include <memory>
#include <vector>

#include "live/spool_disk.h"
#include "ring/ring.h"

namespace ringmill {

// The finished pages of one CPU, in a file that has no name.
struct SpooledPages {
  uint16_t cpu = 0;
  // Not open if there are no pages.
  Descriptor file;
  uint64_t size_bytes = 0;
  uint64_t record_count = 0;
  uint64_t lost_count = 0;
  // Records after these that the disk had no room for. `times` may include theirs.
  uint64_t dropped_count = 0;
  TimeRange times;
};

// Packs the records of one CPU into pages of the kernel's own format, which the rest of ringmill
// then reads like any capture. It uses no Buffer, because those belong to one thread.
class PageSpool {
 public:
  PageSpool(uint16_t cpu, PageLayout layout, std::shared_ptr<SpoolDisk> disk);

  void Append(uint64_t time, Bytes payload);

  // Takes a sound page of this layout as it is, which is far less work than taking its records one
  // by one. Returns false, and takes nothing, if the page is not full or a gap is waiting.
  bool AppendPage(const Page& page, uint64_t record_count, TimeRange times);

  // The mark goes before the next record, and has `time` only if none comes.
  void MarkLoss(uint64_t time, std::optional<uint64_t> count);

  // Both leave the spool empty, and ready for more.
  SpooledPages Take();
  // Returns how many records after the pages were dropped.
  uint64_t TakeEachPage(const std::function<void(const Page&)>& visit);

 private:
  struct Gap {
    uint64_t time = 0;
    std::optional<uint64_t> count;
  };

  size_t capacity_bytes() const { return layout_.page_bytes - layout_.data_offset; }
  void OpenPageFor(uint64_t time, size_t record_bytes);
  void OpenPage(uint64_t time, std::optional<Gap> gap);
  void ClosePage();
  void CloseWithGap();
  void PutWord(uint32_t word);
  void PutHeader(uint32_t type, uint64_t delta);
  void PutNumber(size_t offset, uint64_t value, size_t width_bytes);
  void WriteStaged();
  void Drop(Bytes pages);

  PageLayout layout_;
  std::shared_ptr<SpoolDisk> disk_;
  SpooledPages done_;
  // It starts with the pages that are not in the file yet, of which the last may be open. It never
  // shrinks, since growing again would fill it with zeros.
  std::vector<uint8_t> staged_;
  size_t staged_bytes_ = 0;
  size_t page_start_ = 0;
  size_t next_ = 0;
  // Where the open page's records must end. 0 if no page is open.
  size_t limit_ = 0;
  uint64_t time_ = 0;
  std::optional<Gap> page_gap_;
  std::optional<Gap> waiting_gap_;
};

}  // namespace ringmill
