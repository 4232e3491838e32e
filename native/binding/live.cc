#include "binding/live.h"

#include <fcntl.h>
#include <sys/mman.h>

#include <map>

#include "binding/values.h"
#include "live/drain.h"

namespace ringmill::binding {
namespace {

Value ToSpooled(Env env, std::vector<SpooledPages>& cpus) {
  auto array = Napi::Array::New(env);
  for (SpooledPages& pages : cpus) {
    if (pages.size_bytes == 0) continue;
    array.Set(array.Length(),
              ToObject(env, "cpu", pages.cpu, "fd", pages.file.Release(), "sizeBytes",
                       pages.size_bytes, "eventCount", pages.record_count, "lostCount",
                       pages.lost_count, "droppedCount", pages.dropped_count, "first",
                       ToTime(env, pages.times.first), "last", ToTime(env, pages.times.last)));
  }
  return array;
}

std::shared_ptr<SpoolDisk> DiskOf(const Value& spec) {
  const Value reserve = Field(spec, "reserveFd");
  const Value switch_path = Field(spec, "switchPath");
  return std::make_shared<SpoolDisk>(TextOf(Field(spec, "spoolFolder")),
                                     reserve.IsNumber() ? NumberOf<int>(reserve) : -1,
                                     switch_path.IsString() ? TextOf(switch_path) : std::string());
}

struct Spool {
  PageLayout layout;
  std::shared_ptr<SpoolDisk> disk;
  std::map<uint16_t, PageSpool> cpus;

  PageSpool& At(uint16_t cpu) { return cpus.try_emplace(cpu, cpu, layout, disk).first->second; }
};

Value CreateSpool(const CallbackInfo& info) {
  Spool spool{PageLayoutOf(info[0]), DiskOf(info[0]), {}};
  return ToHandle(info.Env(), std::make_shared<Spool>(std::move(spool)));
}

Value SpoolRecords(const CallbackInfo& info) {
  const auto spool = Open<Spool>(info[0]);
  const auto times = SpanOf<const uint64_t>(Field(info[1], "times"));
  const auto cpus = SpanOf<const uint16_t>(Field(info[1], "cpus"));
  const auto offsets = SpanOf<const uint32_t>(Field(info[1], "offsets"));
  const auto bytes = SpanOf<const uint8_t>(Field(info[1], "bytes"));
  const auto end = NumberOf<size_t>(info[3]);
  Require(end <= times.size() && end <= cpus.size() && end < offsets.size(), "rows that exist");
  for (auto row = NumberOf<size_t>(info[2]); row < end; ++row) {
    Require(offsets[row] <= offsets[row + 1] && offsets[row + 1] <= bytes.size(),
            "records inside their bytes");
    spool->At(cpus[row]).Append(times[row],
                                bytes.subspan(offsets[row], offsets[row + 1] - offsets[row]));
  }
  return {};
}

Value SpoolLoss(const CallbackInfo& info) {
  std::optional<uint64_t> count;
  if (const Value given = Field(info[1], "count"); given.IsBigInt()) {
    count = static_cast<uint64_t>(TimeOf(given));
  }
  Open<Spool>(info[0])
      ->At(NumberOf<uint16_t>(Field(info[1], "cpu")))
      .MarkLoss(static_cast<uint64_t>(TimeOf(Field(info[1], "time"))), count);
  return {};
}

Value TakeSpool(const CallbackInfo& info) {
  const auto spool = Open<Spool>(info[0]);
  std::vector<SpooledPages> taken;
  taken.reserve(spool->cpus.size());
  for (auto& [cpu, pages] : spool->cpus) taken.push_back(pages.Take());
  return ToSpooled(info.Env(), taken);
}

#ifdef __linux__

Value CreateFileWithoutName(const CallbackInfo& info) {
  const std::string folder = TextOf(info[0]);
  Descriptor file = CreateNamelessFile(folder);
  if (!file.is_open()) throw SpoolFailure(folder, errno);
  return Napi::Number::New(info.Env(), file.Release());
}

Value CreateMemoryFile(const CallbackInfo& info) {
  const int fd = memfd_create("ringmill", MFD_CLOEXEC);
  if (fd < 0) throw LimitError("cannot make a file in memory: " + ErrnoText());
  return Napi::Number::New(info.Env(), fd);
}

Value AllocateFile(const CallbackInfo& info) {
  const int error_number =
      posix_fallocate(NumberOf<int>(info[0]), NumberOf<off_t>(info[1]), NumberOf<off_t>(info[2]));
  return Napi::Boolean::New(info.Env(), error_number == 0);
}

Value NameFile(const CallbackInfo& info) {
  const std::string link = "/proc/self/fd/" + std::to_string(NumberOf<int>(info[0]));
  const std::string path = TextOf(info[1]);
  return Napi::Boolean::New(
      info.Env(), linkat(AT_FDCWD, link.c_str(), AT_FDCWD, path.c_str(), AT_SYMLINK_FOLLOW) == 0);
}

Value StartDrain(const CallbackInfo& info) {
  const Env env = info.Env();
  const auto cpus = MapArray(Field(info[0], "cpus"), [](const Value& files) {
    return CpuFiles{NumberOf<uint16_t>(Field(files, "cpu")), TextOf(Field(files, "pagesPath")),
                    TextOf(Field(files, "statsPath"))};
  });
  const DrainOptions options{
      PageLayoutOf(info[0]), DiskOf(info[0]), NumberOf<int>(Field(info[0], "idleMs")),
      NumberOf<size_t>(Field(info[0], "mostPagesAtOnce")), IsTrue(Field(info[0], "haltsWhenFull"))};
  const auto drain =
      std::make_shared<Drain>(cpus, NumberOf<Reader>(Field(info[0], "reader")), options);
  return ToObject(env, "drain", ToHandle(env, drain), "threadIds",
                  ToArray(env, drain->thread_ids(), [](int id) { return id; }));
}

Value ToDiskStatus(Env env, const SpoolDisk& disk) {
  const int error_number = disk.first_error();
  return ToObject(env, "writeError", error_number == 0 ? std::string() : ErrnoText(error_number),
                  "droppedCount", disk.dropped_count());
}

Value DrainStatus(const CallbackInfo& info) {
  const auto drain = Open<Drain>(info[0]);
  const DrainCounts counts = drain->counts();
  return ToObject(info.Env(), "eventCount", counts.record_count, "lostCount", counts.lost_count,
                  "recordBytes", counts.record_bytes, "hasFailed", drain->has_failed(), "disk",
                  ToDiskStatus(info.Env(), drain->disk()));
}

class CutWorker : public Napi::AsyncWorker {
 public:
  CutWorker(Napi::Env env, std::shared_ptr<Drain> drain, bool is_last)
      : AsyncWorker(env), result_(env), drain_(std::move(drain)), is_last_(is_last) {}

  Value promise() const { return result_.Promise(); }

 protected:
  void Execute() override {
    try {
      cpus_ = drain_->Cut(is_last_);
    } catch (const ringmill::Error& error) {
      code_ = error.code();
      throw;
    }
  }

  void OnOK() override { result_.Resolve(ToSpooled(Env(), cpus_)); }

  void OnError(const Napi::Error& error) override {
    result_.Reject(ToError(Env(), code_, error.what()).Value());
  }

 private:
  Napi::Promise::Deferred result_;
  std::shared_ptr<Drain> drain_;
  bool is_last_;
  std::vector<SpooledPages> cpus_;
  const char* code_ = "INTERNAL";
};

Value CutDrain(const CallbackInfo& info) {
  // It deletes itself once it has run.
  auto* worker = new CutWorker(info.Env(), Open<Drain>(info[0]), IsTrue(info[1]));
  worker->Queue();
  return worker->promise();
}

Value HaltDrain(const CallbackInfo& info) {
  Open<Drain>(info[0])->Halt();
  return {};
}

Value CloseDrain(const CallbackInfo& info) {
  Open<Drain>(info[0])->Close();
  return {};
}

#endif

}  // namespace

void ExportLive(Object& exports) {
  Export(exports, {{"createSpool", CreateSpool},
                   {"spoolRecords", SpoolRecords},
                   {"spoolLoss", SpoolLoss},
                   {"takeSpool", TakeSpool}});
#ifdef __linux__
  Export(exports, {{"createNamelessFile", CreateFileWithoutName},
                   {"createMemoryFile", CreateMemoryFile},
                   {"allocateFile", AllocateFile},
                   {"nameFile", NameFile},
                   {"startDrain", StartDrain},
                   {"drainStatus", DrainStatus},
                   {"cutDrain", CutDrain},
                   {"haltDrain", HaltDrain},
                   {"closeDrain", CloseDrain}});
#endif
}

}  // namespace ringmill::binding
