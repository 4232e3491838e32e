#include "binding/process.h"

#include <sys/file.h>

#include <cerrno>

#include "binding/values.h"
#include "process/second_signal.h"

namespace ringmill::binding {
namespace {

Value TryLock(const CallbackInfo& info) {
  if (flock(NumberOf<int>(info[0]), LOCK_EX | LOCK_NB) == 0) {
    return Value::From(info.Env(), "taken");
  }
  return Value::From(info.Env(), errno == EWOULDBLOCK ? "busy" : "unsupported");
}

Value WatchForSecondSignal(const CallbackInfo& info) {
  EndOnSecondSignal(MapArray(info[0], NumberOf<int>));
  return {};
}

}  // namespace

void ExportProcess(Napi::Object& exports) {
  Export(exports, {{"tryLock", TryLock}, {"endOnSecondSignal", WatchForSecondSignal}});
}

}  // namespace ringmill::binding
