#pragma once

#include <napi.h>

namespace ringmill::binding {

// Writing Perfetto traces.
void ExportPerfettoWriter(Napi::Object& exports);

}  // namespace ringmill::binding
