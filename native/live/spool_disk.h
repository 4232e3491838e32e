#pragma once

#include <atomic>
#include <cstdint>
#include <mutex>

#include "base/bytes.h"
#include "live/descriptor.h"

namespace ringmill {

// Where the file system allows it, the file can be given a name later. Check `is_open`.
Descriptor CreateNamelessFile(const std::string& folder);

Error SpoolFailure(const std::string& folder, int error_number);

// The disk that a set of spools write to, on any thread.
class SpoolDisk {
 public:
  // `reserve_fd` is a file that only holds space back, or -1. With one, a full disk is no error:
  // the reserve is given up bit by bit, and after that writes come out short.
  // `switch_path` is a `tracing_on` that the first failed write switches off, or empty.
  SpoolDisk(std::string folder, int reserve_fd, std::string switch_path)
      : folder_(std::move(folder)), switch_path_(std::move(switch_path)), reserve_fd_(reserve_fd) {}

  // Makes `file` if it is not open. Returns how many of the bytes were written.
  size_t Write(Descriptor& file, uint64_t offset, Bytes bytes);

  void CountDropped(uint64_t record_count) { dropped_count_ += record_count; }

  // The errno of the first write that failed, even if the reserve then made room for it; or 0.
  int first_error() const { return first_error_; }
  uint64_t dropped_count() const { return dropped_count_; }

 private:
  void StopTracing() const;
  bool ShrinkReserve();

  std::string folder_;
  std::string switch_path_;
  int reserve_fd_;
  std::mutex reserve_mutex_;
  std::atomic<int> first_error_ = 0;
  std::atomic<uint64_t> dropped_count_ = 0;
};

}  // namespace ringmill
