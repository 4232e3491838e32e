#pragma once

#include <napi.h>

namespace ringmill::binding {

// Reads back the columns of Parquet and Arrow files.
void ExportTables(Napi::Object& exports);

}  // namespace ringmill::binding
