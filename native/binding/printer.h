#pragma once

#include <napi.h>

namespace ringmill::binding {

// The functions that print records as the kernel does.
void ExportPrinter(Napi::Object& exports);

}  // namespace ringmill::binding
