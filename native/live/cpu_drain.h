#pragma once

#include <atomic>
#include <future>
#include <mutex>
#include <thread>

#include "live/kernel_buffer.h"
#include "live/page_spool.h"

namespace ringmill {

struct DrainOptions {
  PageLayout layout;
  std::shared_ptr<SpoolDisk> disk;
  // How long a buffer that never gets full enough to wake its reader is left alone.
  int idle_ms = 0;
  // More than the ring holds.
  size_t most_pages_at_once = 0;
  // For a buffer that keeps what is not read: as `Halt`, once a write has failed.
  bool halts_when_full = false;
};

struct DrainCounts {
  uint64_t record_count = 0;
  uint64_t lost_count = 0;
  uint64_t record_bytes = 0;
};

// A thread that moves one CPU's records from the kernel to a spool, and waits for nothing else.
class CpuDrain {
 public:
  CpuDrain(uint16_t cpu, KernelBuffer buffer, const DrainOptions& options);
  CpuDrain(const CpuDrain&) = delete;
  CpuDrain& operator=(const CpuDrain&) = delete;
  CpuDrain(CpuDrain&&) = delete;
  CpuDrain& operator=(CpuDrain&&) = delete;
  ~CpuDrain();

  // These three run on the drain's thread, one at a time. Each first takes what the kernel has.

  // Sets aside all records so far, and gives the latest time among them.
  std::future<int64_t> SetAside();
  // What was set aside, and the newer records up to `time`.
  std::future<SpooledPages> TakeUpTo(int64_t time);
  // Everything, with the losses that no page marks. The kernel must have stopped writing.
  std::future<SpooledPages> TakeLast();

  // Takes nothing more from the kernel. Any thread may call it.
  void Halt() { is_halted_ = true; }

  DrainCounts counts() const { return {record_count_, lost_count_, record_bytes_}; }
  bool has_failed() const { return has_failed_; }
  int thread_id() const { return thread_id_; }

 private:
  template <typename Work>
  auto Post(Work work) -> std::future<decltype(work())>;
  void Wake();
  void Run();
  // Returns whether the kernel woke it.
  bool Wait(bool watches_buffer, int timeout_ms);
  bool Drain();
  void Copy(const Handout& handout);
  bool CopyWhole(const Page& page);
  void MarkLoss(const Page& page);

  KernelBuffer buffer_;
  DrainOptions options_;
  PageSpool spool_;
  PageSpool aside_;
  PageSpool recent_;
  int64_t latest_time_ = kEarliestTime;
  std::exception_ptr failure_;

  std::atomic<uint64_t> record_count_ = 0;
  std::atomic<uint64_t> lost_count_ = 0;
  std::atomic<uint64_t> record_bytes_ = 0;
  std::atomic<bool> has_failed_ = false;
  std::atomic<bool> is_halted_ = false;
  std::atomic<bool> is_ending_ = false;
  std::atomic<int> thread_id_ = 0;

  std::mutex posted_mutex_;
  std::vector<std::function<void()>> posted_;
  Descriptor wake_;
  std::thread thread_;
};

}  // namespace ringmill
