#include "live/spool_disk.h"

#include <fcntl.h>
#include <sys/stat.h>

#include <algorithm>
#include <cstdlib>

namespace ringmill {
namespace {

// Small, because whatever else is filling the disk takes what a spool does not use at once.
constexpr off_t kReserveStepBytes = off_t{128} << 10;

}  // namespace

Descriptor CreateNamelessFile(const std::string& folder) {
#ifdef O_TMPFILE
  Descriptor linkable(open(folder.c_str(), O_TMPFILE | O_RDWR | O_CLOEXEC, S_IRUSR | S_IWUSR));
  if (linkable.is_open()) return linkable;
#endif
  std::string path = folder + "/.ringmill-pages-XXXXXX";
  Descriptor file(mkostemp(path.data(), O_CLOEXEC));
  if (file.is_open()) unlink(path.c_str());
  return file;
}

Error SpoolFailure(const std::string& folder, int error_number) {
  return {"OUTPUT_FAILED",
          "cannot keep the recorded pages in " + folder + ": " + ErrnoText(error_number)};
}

size_t SpoolDisk::Write(Descriptor& file, uint64_t offset, Bytes bytes) {
  size_t done_bytes = 0;
  while (done_bytes < bytes.size()) {
    if (!file.is_open()) file = CreateNamelessFile(folder_);
    const Bytes left = bytes.subspan(done_bytes);
    const auto at = static_cast<off_t>(offset + done_bytes);
    const ssize_t result = file.is_open() ? pwrite(file.get(), left.data(), left.size(), at) : -1;
    if (result > 0) {
      done_bytes += static_cast<size_t>(result);
      continue;
    }
    const int error_number = result < 0 ? errno : ENOSPC;
    if (error_number == EINTR) continue;
    if (reserve_fd_ < 0) throw SpoolFailure(folder_, error_number);
    int none = 0;
    if (first_error_.compare_exchange_strong(none, error_number)) StopTracing();
    if ((error_number != ENOSPC && error_number != EDQUOT) || !ShrinkReserve()) break;
  }
  return done_bytes;
}

// JavaScript does this too, but it may be busy for longer than the reserve lasts.
void SpoolDisk::StopTracing() const {
  const Descriptor file(open(switch_path_.c_str(), O_WRONLY | O_CLOEXEC));
  [[maybe_unused]] const bool is_off = file.is_open() && write(file.get(), "0", 1) == 1;
}

bool SpoolDisk::ShrinkReserve() {
  const std::scoped_lock lock(reserve_mutex_);
  struct stat reserve {};
  return fstat(reserve_fd_, &reserve) == 0 && reserve.st_size > 0 &&
         ftruncate(reserve_fd_, std::max<off_t>(reserve.st_size - kReserveStepBytes, 0)) == 0;
}

}  // namespace ringmill
