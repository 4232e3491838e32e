#pragma once

#include <napi.h>

namespace ringmill::binding {

// The scheduler's derived tables.
void ExportModel(Napi::Object& exports);

}  // namespace ringmill::binding
