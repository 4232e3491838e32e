#pragma once

#include <napi.h>

#include "parquet/column_encoder.h"

namespace ringmill::binding {

// Memory that the calls of one thread take turns with.
struct Scratch {
  EncoderScratch encoder;
  ByteBuffer text;
};

inline Scratch& ScratchOf(Napi::Env env) {
  if (env.GetInstanceData<Scratch>() == nullptr) env.SetInstanceData(new Scratch());
  return *env.GetInstanceData<Scratch>();
}

}  // namespace ringmill::binding
