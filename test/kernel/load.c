// Makes events whose number and order are known.
//
//   load markers FIRST COUNT   numbered markers, from a thread on each CPU; a lock orders them
//   load noise FIRST COUNT     numbered markers that do not compress, unless one is refused
//   load work COUNT            calls work(n), which makes one lseek to offset n
//   load paced RATE SECONDS    getppid from each CPU, RATE a second in all; prints count and time
#define _GNU_SOURCE  // NOLINT(bugprone-reserved-identifier): glibc's switch for CPU affinity.
#include <fcntl.h>
#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

enum { kMostCpus = 64, kCallsPerLook = 256, kNoiseBytes = 900 };

static pthread_mutex_t marker_lock = PTHREAD_MUTEX_INITIALIZER;
static int marker_fd;
static long next_marker;
static long markers_per_cpu;
static double calls_per_cpu_second;
static double pace_seconds;
static atomic_long call_count;

static void fail(const char* what) {
  perror(what);
  _exit(1);
}

static double now_seconds(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return (double)time.tv_sec + (double)time.tv_nsec / 1e9;
}

static void* write_markers(void* unused) {
  for (long done = 0; done < markers_per_cpu; done++) {
    pthread_mutex_lock(&marker_lock);
    if (dprintf(marker_fd, "%ld\n", next_marker++) < 0) fail("trace_marker");
    pthread_mutex_unlock(&marker_lock);
  }
  return unused;
}

static void* make_calls(void* unused) {
  const double start = now_seconds();
  long done = 0;
  for (;;) {
    const double elapsed = now_seconds() - start;
    if (elapsed >= pace_seconds) break;
    if ((double)done > elapsed * calls_per_cpu_second) {
      usleep(1000);
      continue;
    }
    for (int call = 0; call < kCallsPerLook; call++) syscall(SYS_getppid);
    done += kCallsPerLook;
  }
  call_count += done;
  return unused;
}

static void run_on_each_cpu(long cpu_count, void* (*job)(void*)) {
  pthread_t threads[kMostCpus];
  for (long cpu = 0; cpu < cpu_count; cpu++) {
    cpu_set_t cpus;
    CPU_ZERO(&cpus);
    CPU_SET(cpu, &cpus);
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setaffinity_np(&attributes, sizeof cpus, &cpus);
    if (pthread_create(&threads[cpu], &attributes, job, NULL) != 0) fail("pthread_create");
    pthread_attr_destroy(&attributes);
  }
  for (long cpu = 0; cpu < cpu_count; cpu++) pthread_join(threads[cpu], NULL);
}

// A probe finds it by name, and its call fails on purpose, since that is quick.
// NOLINTNEXTLINE(misc-use-internal-linkage,clang-analyzer-unix.StdCLibraryFunctions)
__attribute__((noinline)) long work(long number) { return lseek(-1, number, SEEK_SET); }

static void open_marker(void) {
  const char* instance = getenv("RINGMILL_INSTANCE");  // NOLINT(concurrency-mt-unsafe): one thread.
  if (instance == NULL || chdir(instance) != 0) fail("RINGMILL_INSTANCE");
  marker_fd = open("trace_marker", O_WRONLY);
  if (marker_fd < 0) fail("trace_marker");
}

static void write_noise(long first, long count) {
  char noise[kNoiseBytes + 1] = {0};
  unsigned seed = 1;
  for (long number = first; number < first + count; number++) {
    for (int at = 0; at < kNoiseBytes; at++) noise[at] = (char)('#' + rand_r(&seed) % 90);
    if (dprintf(marker_fd, "%ld %s\n", number, noise) < 0) return;
  }
}

int main(int count, char** words) {
  const long cpu_count = sysconf(_SC_NPROCESSORS_ONLN);
  if (cpu_count > kMostCpus) return 2;
  if (count == 4 && strcmp(words[1], "markers") == 0) {
    open_marker();
    next_marker = atol(words[2]);
    markers_per_cpu = atol(words[3]) / cpu_count;
    run_on_each_cpu(cpu_count, write_markers);
  } else if (count == 4 && strcmp(words[1], "noise") == 0) {
    open_marker();
    write_noise(atol(words[2]), atol(words[3]));
  } else if (count == 3 && strcmp(words[1], "work") == 0) {
    for (long number = 0; number < atol(words[2]); number++) work(number);
  } else if (count == 4 && strcmp(words[1], "paced") == 0) {
    calls_per_cpu_second = atof(words[2]) / (double)cpu_count;
    pace_seconds = atof(words[3]);
    const double start = now_seconds();
    run_on_each_cpu(cpu_count, make_calls);
    printf("made %ld calls in %f s\n", call_count, now_seconds() - start);
  } else {
    return 2;
  }
  return 0;
}
