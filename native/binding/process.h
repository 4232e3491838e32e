#pragma once

#include <napi.h>

namespace ringmill::binding {

// What Node does not offer: locks on files, and signals that need no event loop.
void ExportProcess(Napi::Object& exports);

}  // namespace ringmill::binding
