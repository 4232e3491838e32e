// The work on one chunk of text. With no plan it is the first pass, and with one the second.

import type { Task } from '../../base/threads/task.js';
import { ChunkLoader, type ChunkPlace } from './chunks.js';
import { type ChunkStart, type EncodedChunk, encodeChunk } from './encode.js';
import type { RecordPlan } from './plan.js';
import { type ChunkSurvey, surveyChunk } from './survey.js';

export interface ChunkWork {
  readonly place: ChunkPlace;
  /** For the second pass: what the chunks before left open, and where to put the pages. */
  readonly encoding?: { readonly start: ChunkStart; readonly memory: ArrayBuffer };
}

export const textTask: Task<RecordPlan | null, ChunkWork, ChunkSurvey | EncodedChunk> = {
  name: 'text',
  start(plan) {
    const loader = new ChunkLoader();
    return {
      run({ place, encoding }) {
        const chunk = loader.load(place);
        if (!plan || !encoding) return { value: surveyChunk(chunk), moved: [] };
        const value = encodeChunk(chunk, plan, encoding.start, encoding.memory);
        return { value, moved: [new Uint8Array(value.memory)] };
      },
    };
  },
};
