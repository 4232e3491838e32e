#pragma once

#include <napi.h>

namespace ringmill::binding {

// The functions that write Parquet.
void ExportParquet(Napi::Object& exports);

}  // namespace ringmill::binding
