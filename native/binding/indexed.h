#pragma once

#include <napi.h>

#include "columns/scanner.h"

namespace ringmill::binding {

// Indexing perf.data files and Perfetto traces.
void ExportIndexed(Napi::Object& exports);

// `index` is a CaptureIndex, which src/base/index-types.ts describes. It must outlive the source.
std::unique_ptr<RecordSource> IndexedSourceOf(const Napi::Value& index, const Napi::Value& cpus,
                                              const std::shared_ptr<TaskHistory>& tasks,
                                              EventRouter& router);

std::shared_ptr<TaskHistory> TaskHistoryOf(const Napi::Value& history);

}  // namespace ringmill::binding
