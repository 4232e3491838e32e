#pragma once

#include <napi.h>

namespace ringmill::binding {

// The loops over whole columns, on typed arrays.
void ExportColumnLoops(Napi::Object& exports);

}  // namespace ringmill::binding
