#pragma once

#include <napi.h>

namespace ringmill::binding {

// The derived tables that the addon makes.
void ExportModel(Napi::Object& exports);

}  // namespace ringmill::binding
