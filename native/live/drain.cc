#ifdef __linux__
#include "live/drain.h"

#include <linux/membarrier.h>
#include <sys/syscall.h>

namespace ringmill {
namespace {

constexpr std::chrono::milliseconds kWriterAllowance{10};

// A record takes its time before it becomes visible, with preemption off in between. This barrier
// returns once every CPU has left such a stretch. Kernels with nohz_full refuse it.
void WaitForWriters() {
  if (syscall(SYS_membarrier, MEMBARRIER_CMD_SHARED, 0, 0) != 0) {
    std::this_thread::sleep_for(kWriterAllowance);
  }
}

// The CPUs do the work side by side.
template <typename Ask>
auto AskEach(const std::vector<std::unique_ptr<CpuDrain>>& cpus, Ask ask) {
  std::vector<decltype(ask(*cpus.front()))> futures;
  futures.reserve(cpus.size());
  for (const auto& cpu : cpus) futures.push_back(ask(*cpu));
  std::vector<decltype(futures.front().get())> answers;
  answers.reserve(cpus.size());
  for (auto& future : futures) answers.push_back(future.get());
  return answers;
}

}  // namespace

Drain::Drain(const std::vector<CpuFiles>& cpus, Reader reader, const DrainOptions& options)
    : disk_(options.disk) {
  std::vector<KernelBuffer> buffers;
  buffers.reserve(cpus.size());
  int refusal = 0;
  bool is_mapped = false;
  for (const CpuFiles& files : cpus) {
    KernelBuffer& buffer = buffers.emplace_back(files, options.layout);
    if (reader == Reader::kRead) continue;
    // An offline CPU has nothing to map yet, and is read if it comes.
    const int error_number = buffer.Map();
    is_mapped |= error_number == 0;
    if (refusal == 0) refusal = error_number;
  }
  if (reader == Reader::kMmap && !is_mapped) {
    throw Error("UNSUPPORTED_INPUT",
                "the kernel does not map its ring buffers (" + ErrnoText(refusal) +
                    "). That needs Linux 6.10, and no snapshot trigger or latency tracer; "
                    "use the reader \"read\"");
  }
  for (size_t index = 0; index < cpus.size(); ++index) {
    cpus_.push_back(
        std::make_unique<CpuDrain>(cpus[index].cpu, std::move(buffers[index]), options));
  }
}

std::vector<SpooledPages> Drain::Cut(bool is_last) {
  const std::scoped_lock lock(cut_mutex_);
  if (is_last) {
    WaitForWriters();
    return AskEach(cpus_, [](CpuDrain& cpu) { return cpu.TakeLast(); });
  }
  int64_t latest = kEarliestTime;
  for (const int64_t time : AskEach(cpus_, [](CpuDrain& cpu) { return cpu.SetAside(); })) {
    latest = std::max(latest, time);
  }
  // The barrier is itself a source of events, so a quiet kernel is spared it.
  if (latest != std::exchange(cut_time_, latest)) WaitForWriters();
  return AskEach(cpus_, [latest](CpuDrain& cpu) { return cpu.TakeUpTo(latest); });
}

void Drain::Close() {
  const std::scoped_lock lock(cut_mutex_);
  cpus_.clear();
}

void Drain::Halt() {
  for (const auto& cpu : cpus_) cpu->Halt();
}

DrainCounts Drain::counts() const {
  DrainCounts total;
  for (const auto& cpu : cpus_) {
    const DrainCounts counts = cpu->counts();
    total.record_count += counts.record_count;
    total.lost_count += counts.lost_count;
    total.record_bytes += counts.record_bytes;
  }
  return total;
}

bool Drain::has_failed() const {
  return std::ranges::any_of(cpus_, [](const auto& cpu) { return cpu->has_failed(); });
}

std::vector<int> Drain::thread_ids() const {
  std::vector<int> ids;
  ids.reserve(cpus_.size());
  for (const auto& cpu : cpus_) ids.push_back(cpu->thread_id());
  return ids;
}

}  // namespace ringmill
#endif
