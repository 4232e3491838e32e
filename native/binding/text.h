#pragma once

#include <napi.h>

#include "indexed/block_decoder.h"

namespace ringmill::binding {

// Surveying and indexing ftrace text.
void ExportText(Napi::Object& exports);

// `spec` is a TextDecoderSpec, which src/base/text-types.ts describes. It must outlive the decoder.
std::unique_ptr<BlockDecoder> TextDecoderOf(const Napi::Value& spec);

}  // namespace ringmill::binding
