// The work on one chunk, which is the same in a worker and in the calling thread.
import { deserialize } from 'node:v8';
import { ChunkLoader, type ChunkPlace } from './chunks.js';
import { type ChunkStart, type EncodedChunk, encodeChunk } from './encode.js';
import type { RecordPlan } from './plan.js';
import { type ChunkSurvey, surveyChunk } from './survey.js';

export interface SurveyTask {
  readonly place: ChunkPlace;
}

export interface EncodeTask extends SurveyTask {
  /** A serialized RecordPlan in shared memory, so that sending it with every task costs nothing. */
  readonly plan: Uint8Array;
  readonly start: ChunkStart;
  readonly memory: ArrayBuffer;
}

export type ResultOf<Task> = Task extends EncodeTask ? EncodedChunk : ChunkSurvey;

/** Serves one text. */
export class TaskRunner {
  readonly #loader = new ChunkLoader();
  #plan: RecordPlan | undefined;

  run(task: SurveyTask | EncodeTask): ChunkSurvey | EncodedChunk {
    const chunk = this.#loader.load(task.place);
    if (!('plan' in task)) return surveyChunk(chunk);
    this.#plan ??= deserialize(task.plan) as RecordPlan;
    return encodeChunk(chunk, this.#plan, task.start, task.memory);
  }
}
