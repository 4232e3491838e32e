#pragma once

#include <napi.h>

#include "columns/scanner.h"

namespace ringmill::binding {

// Indexing perf.data files and Perfetto traces.
void ExportIndexed(Napi::Object& exports);

// `index` is a CaptureIndex, which src/base/index-types.ts describes.
std::shared_ptr<Scanner> IndexedScannerOf(const Napi::Value& index, const Napi::Value& cpus,
                                          ScannerOptions options);

std::shared_ptr<TaskHistory> TaskHistoryOf(const Napi::Value& history);

}  // namespace ringmill::binding
