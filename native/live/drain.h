#pragma once

#include "live/cpu_drain.h"

namespace ringmill {

enum class Reader : uint8_t { kMmap, kRead };

// Drains every CPU of one tracing instance, and cuts what has come into instalments.
class Drain {
 public:
  Drain(const std::vector<CpuFiles>& cpus, Reader reader, const DrainOptions& options);

  // The records since the last cut, up to a time that no CPU will add anything before. With
  // `is_last`, all of them. It blocks, and may be called on any thread.
  std::vector<SpooledPages> Cut(bool is_last);

  // Ends the threads and closes the kernel's files, after any cut that is under way.
  void Close();

  // These belong to the thread that calls Close.
  void Halt();
  const SpoolDisk& disk() const { return *disk_; }
  DrainCounts counts() const;
  bool has_failed() const;
  std::vector<int> thread_ids() const;

 private:
  std::shared_ptr<SpoolDisk> disk_;
  std::mutex cut_mutex_;
  std::vector<std::unique_ptr<CpuDrain>> cpus_;
  int64_t cut_time_ = kEarliestTime;
};

}  // namespace ringmill
