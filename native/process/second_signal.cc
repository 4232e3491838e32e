#include "process/second_signal.h"

#include <fcntl.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <chrono>
#include <csignal>
#include <thread>

#include "base/error.h"

namespace ringmill {
namespace {

// `timeout` and `npx` deliver one signal twice. The handlers get this long to clean up regardless.
constexpr std::chrono::milliseconds kGrace{500};

// A signal handler can reach nothing but globals.
std::array<struct sigaction, NSIG> earlier_actions;
std::array<int, 2> signal_pipe{-1, -1};

void OnSignal(int number, siginfo_t* info, void* context) {
  const int saved_errno = errno;
  const auto byte = static_cast<char>(number);
  [[maybe_unused]] const ssize_t written_bytes = write(signal_pipe[1], &byte, 1);
  errno = saved_errno;
  const struct sigaction& earlier = earlier_actions[static_cast<size_t>(number)];
  if ((earlier.sa_flags & SA_SIGINFO) != 0) {
    earlier.sa_sigaction(number, info, context);
  } else {
    earlier.sa_handler(number);
  }
}

int AwaitSignal() {
  char byte = 0;
  while (read(signal_pipe[0], &byte, 1) < 0 && errno == EINTR) continue;
  return byte;
}

void Watch() {
  AwaitSignal();
  const auto deadline = std::chrono::steady_clock::now() + kGrace;
  const int second = AwaitSignal();
  std::this_thread::sleep_until(deadline);
  // As a shell reports a signal. Raising it again would not end PID 1 of a container.
  _exit(128 + second);
}

}  // namespace

void EndOnSecondSignal(std::span<const int> signals) {
  if (signal_pipe[0] >= 0 || pipe(signal_pipe.data()) != 0) return;
  for (const int fd : signal_pipe) fcntl(fd, F_SETFD, FD_CLOEXEC);
  for (const int number : signals) {
    Require(number > 0 && number < NSIG, "a signal's number");
    struct sigaction& earlier = earlier_actions[static_cast<size_t>(number)];
    sigaction(number, nullptr, &earlier);
    Require(earlier.sa_handler != SIG_DFL && earlier.sa_handler != SIG_IGN, "a signal handler");
    struct sigaction action = earlier;
    action.sa_flags |= SA_SIGINFO;
    action.sa_sigaction = OnSignal;
    sigaction(number, &action, nullptr);
  }
  std::thread(Watch).detach();
}

}  // namespace ringmill
