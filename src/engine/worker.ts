// The entry point of each Piscina worker.
import { createRequire } from 'node:module';
import { deserialize } from 'node:v8';
import type { Slice } from '../base/addon-types.js';
import { asRingmillError, type ErrorCode } from '../base/error.js';
import { atOnce } from '../base/steps.js';
import { BufferPool } from '../table/buffer-pool.js';
import { SlabPool } from '../table/slab-pool.js';
import { type Job, SliceRunner } from './slice-runner.js';

export type Work = { readonly slice: Slice } | { readonly request: unknown };

export interface Task {
  readonly jobId: number;
  /** A serialized Job in shared memory, so that sending it with every task costs nothing. */
  readonly job: Uint8Array;
  /** The chunks of each compressed stream, by its place. Serializing them would copy them. */
  readonly chunks: ReadonlyMap<number, Float64Array>;
  readonly stop: Int32Array;
  readonly work: Work;
  /** Buffers that the calling thread has finished with. */
  readonly spares: readonly ArrayBuffer[];
}

// A structured clone would drop an error's code.
export type TaskReply =
  { readonly value: unknown } | { readonly failure: { code: ErrorCode; message: string } };

let current: { jobId: number; pool: BufferPool; runner: SliceRunner } | undefined;

function withTransfer(reply: TaskReply, buffers: ArrayBufferLike[]): unknown {
  if (buffers.length === 0) return reply;
  const piscina = createRequire(import.meta.url)('piscina') as typeof import('piscina');
  const { move, transferableSymbol, valueSymbol } = piscina;
  return move({ [transferableSymbol]: buffers, [valueSymbol]: reply } as never);
}

export default async function runTask(task: Task): Promise<unknown> {
  const { jobId, job, chunks, stop, work, spares } = task;
  try {
    if (current?.jobId !== jobId) {
      current?.runner.release();
      current = undefined;
      const next = deserialize(job) as Job;
      for (const [index, list] of chunks) next.instance.streams[index].chunks = list;
      const pool = next.usesSlabs ? new SlabPool() : new BufferPool();
      current = { jobId, pool, runner: await SliceRunner.create(next, pool, stop) };
    }
    const { pool, runner } = current;
    // Spares come to whichever worker is free, so one would hoard what the other must allocate.
    if ('slice' in work) pool.freeSpares();
    for (const spare of spares) pool.recycle(spare);
    const { value, moved } =
      'slice' in work ? atOnce(runner.run(work.slice)) : runner.perform(work.request);
    return withTransfer({ value }, [...new Set(moved.map(({ buffer }) => buffer))]);
  } catch (error) {
    const { code, message } = asRingmillError(error);
    return { failure: { code, message } } satisfies TaskReply;
  }
}
