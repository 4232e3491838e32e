#ifdef __linux__
#include "live/cpu_drain.h"

#include <poll.h>
#include <sys/eventfd.h>
#include <sys/resource.h>
#include <sys/syscall.h>

#include <array>
#include <csignal>

namespace ringmill {
namespace {

// Ahead of the encoders and of most loads, where that is allowed.
constexpr int kNiceness = -10;
// Two full pages in a row cannot both be nearly empty, and the first handout may be the rest of
// a page. So after three short ones the reader has caught up with the writer.
constexpr int kShortHandoutsWhenCaughtUp = 3;
constexpr int kPauseAfterFalseWakeMs = 5;

}  // namespace

CpuDrain::CpuDrain(uint16_t cpu, KernelBuffer buffer, const DrainOptions& options)
    : buffer_(std::move(buffer)),
      options_(options),
      spool_(cpu, options.layout, options.disk),
      aside_(cpu, options.layout, options.disk),
      recent_(cpu, options.layout, options.disk),
      wake_(eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK)) {
  if (!wake_.is_open()) throw LimitError("cannot start a reader for each CPU: " + ErrnoText());
  try {
    thread_ = std::thread(&CpuDrain::Run, this);
  } catch (const std::system_error& error) {
    throw LimitError(std::string("cannot start a thread for each CPU: ") + error.what());
  }
  thread_id_.wait(0);
}

CpuDrain::~CpuDrain() {
  is_ending_ = true;
  Wake();
  thread_.join();
}

template <typename Work>
auto CpuDrain::Post(Work work) -> std::future<decltype(work())> {
  const auto task = std::make_shared<std::packaged_task<decltype(work())()>>([this, work] {
    if (failure_) std::rethrow_exception(failure_);
    Drain();
    return work();
  });
  auto result = task->get_future();
  {
    const std::scoped_lock lock(posted_mutex_);
    posted_.emplace_back([task] { (*task)(); });
  }
  Wake();
  return result;
}

std::future<int64_t> CpuDrain::SetAside() {
  return Post([this] {
    std::swap(spool_, aside_);
    return latest_time_;
  });
}

std::future<SpooledPages> CpuDrain::TakeUpTo(int64_t time) {
  return Post([this, time] {
    std::swap(spool_, recent_);
    // Once one record is past the cut, all after it are, so that a CPU keeps its own order.
    PageSpool* target = &aside_;
    const auto target_at = [&](uint64_t raw_time) -> PageSpool& {
      if (static_cast<int64_t>(raw_time) > time) target = &spool_;
      return *target;
    };
    const uint64_t dropped_count = recent_.TakeEachPage([&](const Page& page) {
      if (page.follows_loss) target_at(page.time).MarkLoss(page.time, page.lost_count);
      WalkRecords<false>(page, [&](uint64_t raw_time, Bytes payload) {
        target_at(raw_time).Append(raw_time, payload);
      });
    });
    if (dropped_count > 0) spool_.MarkLoss(static_cast<uint64_t>(latest_time_), dropped_count);
    return aside_.Take();
  });
}

std::future<SpooledPages> CpuDrain::TakeLast() {
  return Post([this] {
    const LossCounters counters = buffer_.ReadCounters().value_or(LossCounters{});
    const uint64_t total = std::max(counters.overwritten, lost_count_.load()) + counters.dropped;
    if (total > lost_count_) {
      spool_.MarkLoss(static_cast<uint64_t>(std::max<int64_t>(latest_time_, 0)),
                      total - lost_count_);
      lost_count_ = total;
    }
    return spool_.Take();
  });
}

void CpuDrain::Wake() { eventfd_write(wake_.get(), 1); }

void CpuDrain::Run() {
  sigset_t all_signals;
  sigfillset(&all_signals);
  pthread_sigmask(SIG_BLOCK, &all_signals, nullptr);
  pthread_setname_np(pthread_self(), "ringmill-drain");
  const auto id = static_cast<int>(syscall(SYS_gettid));
  setpriority(PRIO_PROCESS, static_cast<id_t>(id), kNiceness);
  thread_id_ = id;
  thread_id_.notify_all();

  while (!is_ending_) {
    const bool was_woken = Wait(!failure_, options_.idle_ms);
    try {
      // An offline CPU's file is always ready, and never has anything.
      if (!failure_ && !Drain() && was_woken) Wait(false, kPauseAfterFalseWakeMs);
    } catch (...) {
      failure_ = std::current_exception();
      has_failed_ = true;
    }
    std::vector<std::function<void()>> posted;
    {
      const std::scoped_lock lock(posted_mutex_);
      posted.swap(posted_);
    }
    for (const auto& work : posted) work();
  }
}

bool CpuDrain::Wait(bool watches_buffer, int timeout_ms) {
  std::array<pollfd, 2> watched{{{wake_.get(), POLLIN, 0}, {buffer_.fd(), POLLIN, 0}}};
  poll(watched.data(), watches_buffer ? 2 : 1, timeout_ms);
  eventfd_t wake_count = 0;
  if (watched[0].revents != 0) eventfd_read(wake_.get(), &wake_count);
  return watched[1].revents != 0;
}

// Takes at least all that the buffer held when it was called. Returns whether that was anything.
bool CpuDrain::Drain() {
  const size_t short_bytes = (options_.layout.page_bytes - options_.layout.data_offset) / 4;
  int short_count = 0;
  size_t taken_count = 0;
  for (; taken_count < options_.most_pages_at_once && short_count < kShortHandoutsWhenCaughtUp;
       ++taken_count) {
    if (is_halted_ || (options_.halts_when_full && options_.disk->first_error() != 0)) break;
    const std::optional<Handout> handout = buffer_.Next();
    if (!handout) break;
    Copy(*handout);
    const size_t new_bytes = handout->page.records.size() - handout->seen_bytes;
    short_count = new_bytes < short_bytes ? short_count + 1 : 0;
    record_bytes_ += new_bytes;
  }
  return taken_count > 0;
}

bool CpuDrain::CopyWhole(const Page& page) {
  uint64_t record_count = 0;
  TimeRange times;
  const Damage damage = WalkPage(page, false, [&](uint64_t raw_time, Bytes) {
    times.Include(static_cast<int64_t>(raw_time));
    ++record_count;
  });
  if (damage != Damage::kNone || record_count == 0 ||
      !spool_.AppendPage(page, record_count, times)) {
    return false;
  }
  latest_time_ = std::max(latest_time_, times.last);
  record_count_ += record_count;
  return true;
}

void CpuDrain::Copy(const Handout& handout) {
  const Page& page = handout.page;
  if (page.follows_loss) MarkLoss(page);
  if (handout.seen_bytes == 0 && CopyWhole(page)) return;
  const uint8_t* const first_new = page.records.subspan(handout.seen_bytes).data();
  uint64_t record_count = 0;
  const Damage damage = WalkPage(page, false, [&](uint64_t raw_time, Bytes payload) {
    if (payload.data() < first_new) return;
    spool_.Append(raw_time, payload);
    latest_time_ = std::max(latest_time_, static_cast<int64_t>(raw_time));
    ++record_count;
  });
  record_count_ += record_count;
  // The rest of the page is out of reach, which is a gap of unknown size.
  if (damage != Damage::kNone && damage != Damage::kBlankPage) {
    spool_.MarkLoss(page.time, std::nullopt);
  }
}

// A full page has no room for its count. The kernel's total then stands in, though it may already
// include some of the next gap, which is counted that much smaller.
void CpuDrain::MarkLoss(const Page& page) {
  std::optional<uint64_t> count = page.lost_count;
  if (const std::optional<uint64_t> total = buffer_.OverwrittenCount()) {
    const uint64_t unmarked = *total - std::min(*total, lost_count_.load());
    count = std::min(count.value_or(unmarked), unmarked);
  }
  spool_.MarkLoss(page.time, count);
  lost_count_ += count.value_or(0);
}

}  // namespace ringmill
#endif
