// Plants delays with known causes, one after the other. Each has a thread named after it that
// suffers it. It needs root, two CPUs, and a scratch disk at /dev/vda. Build it with -D_GNU_SOURCE.
// With an argument it plants only real-time throttling, which Linux has before 6.12.
#include <fcntl.h>
#include <pthread.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <sys/timerfd.h>
#include <time.h>
#include <unistd.h>

static const long kMs = 1000000;
static const int kStormTimerCount = 600;
static const long kStormStepNs = 1000;

static long origin_ns;
static pid_t moved_pid;
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;

static void Require(int holds, const char* what) {
  if (holds) return;
  perror(what);
  _exit(1);
}

static long NowNs(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return now.tv_sec * 1000 * kMs + now.tv_nsec;
}

static struct timespec TimeAt(long offset_ns) {
  const long time_ns = origin_ns + offset_ns;
  return (struct timespec){time_ns / (1000 * kMs), time_ns % (1000 * kMs)};
}

static void SleepUntil(long ms) {
  const struct timespec time = TimeAt(ms * kMs);
  clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &time, NULL);
}

static void SpinUntil(long ms) {
  while (NowNs() < origin_ns + ms * kMs) continue;
}

static void Pin(pid_t pid, int cpu) {
  cpu_set_t cpus;
  CPU_ZERO(&cpus);
  CPU_SET(cpu, &cpus);
  Require(sched_setaffinity(pid, sizeof(cpus), &cpus) == 0, "sched_setaffinity");
}

static void SetKernel(const char* path, const char* value) {
  FILE* file = fopen(path, "we");
  Require(file != NULL && fputs(value, file) >= 0 && fclose(file) == 0, path);
}

// Hundreds of timers expire just after its own, and their interrupts come before it does.
static void Stormed(void) {
  for (int at = 1; at <= kStormTimerCount; ++at) {
    const struct itimerspec timer = {.it_value = TimeAt(100 * kMs + at * kStormStepNs)};
    const int fd = timerfd_create(CLOCK_MONOTONIC, 0);
    Require(timerfd_settime(fd, TFD_TIMER_ABSTIME, &timer, NULL) == 0, "timerfd_settime");
  }
  SleepUntil(100);
}

// "inverted" needs a lock that "low" holds, while "middle" keeps "low" from its CPU for 40 ms.
static void Low(void) {
  SleepUntil(200);
  pthread_mutex_lock(&lock);
  SpinUntil(220);
  pthread_mutex_unlock(&lock);
}

static void Middle(void) {
  SleepUntil(210);
  SpinUntil(250);
}

static void Inverted(void) {
  SleepUntil(215);
  pthread_mutex_lock(&lock);
  pthread_mutex_unlock(&lock);
}

// "moved" waits 20 ms behind "hog". Then "mover" takes it to its own CPU, and keeps that for 10 ms.
static void Hog(void) {
  SleepUntil(305);
  SpinUntil(360);
}

static void Moved(void) {
  moved_pid = gettid();
  SleepUntil(310);
}

static void Mover(void) {
  SleepUntil(330);
  Pin(moved_pid, 0);
  SpinUntil(340);
}

static void Reader(void) {
  static char block[1 << 20] __attribute__((aligned(4096)));
  const int fd = open("/dev/vda", O_RDONLY | O_DIRECT | O_CLOEXEC);
  SleepUntil(400);
  Require(read(fd, block, sizeof(block)) > 0, "/dev/vda");
}

// Real-time threads get 60 ms of each 100.
static void Throttled(void) {
  SetKernel("/proc/sys/kernel/sched_rt_runtime_us", "60000");
  SetKernel("/proc/sys/kernel/sched_rt_period_us", "100000");
  SleepUntil(1000);
  SpinUntil(1250);
}

struct Role {
  const char* name;
  int cpu;
  int priority;
  void (*play)(void);
};

static void* Play(void* given) {
  const struct Role* role = given;
  Pin(0, role->cpu);
  const struct sched_param parameters = {role->priority};
  Require(sched_setscheduler(0, SCHED_FIFO, &parameters) == 0, "sched_setscheduler");
  prctl(PR_SET_NAME, role->name);
  role->play();
  // Ending a thread wakes others, which would blur the delays.
  SleepUntil(500);
  return NULL;
}

int main(int argc, char** argv) {
  (void)argv;
  static struct Role roles[] = {
      {"throttled", 1, 50, Throttled}, {"stormed", 1, 50, Stormed},   {"low", 1, 10, Low},
      {"middle", 1, 50, Middle},       {"inverted", 1, 90, Inverted}, {"hog", 1, 90, Hog},
      {"moved", 1, 50, Moved},         {"mover", 0, 80, Mover},       {"reader", 1, 50, Reader},
  };
  enum { kRoleCount = sizeof(roles) / sizeof(roles[0]) };
  const int first = argc > 1 ? 0 : 1;
  const int end = argc > 1 ? 1 : kRoleCount;
  pthread_t threads[kRoleCount];
  origin_ns = NowNs() + 200 * kMs;
  for (int at = first; at < end; ++at) pthread_create(&threads[at], NULL, Play, &roles[at]);
  for (int at = first; at < end; ++at) pthread_join(threads[at], NULL);
  return 0;
}
