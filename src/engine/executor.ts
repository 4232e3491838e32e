// Where a job's tasks run: in a pool of workers, or in the calling thread.
import { setImmediate } from 'node:timers/promises';
import { RingmillError } from '../base/error.js';
import { inTurns } from '../base/turns.js';
import type { BufferPool } from '../table/buffer-pool.js';
import { type Job, SliceRunner } from './slice-runner.js';
import type { Work } from './worker.js';

export interface Executor {
  /** How many slices to keep in flight. */
  readonly width: number;
  /** The buffers behind `moved` may not be used again by the caller. */
  run(job: Job, work: Work, moved?: readonly ArrayBufferView[]): Promise<unknown>;
  /** Resolves once no thread is reading the capture. */
  close(): Promise<void>;
}

export class InlineExecutor implements Executor {
  readonly width = 1;
  readonly #pool: BufferPool;
  readonly #stop = new Int32Array(1);
  #current: { job: Job; runner: SliceRunner } | undefined;
  #queue: Promise<unknown> = Promise.resolve();

  constructor(pool: BufferPool) {
    this.#pool = pool;
  }

  run(job: Job, work: Work): Promise<unknown> {
    const outcome = this.#queue.then(async () => {
      // Signals and timers get a turn between slices.
      if ('slice' in work) await setImmediate();
      if (this.#stop[0] !== 0) throw new RingmillError('ABORTED', 'the work was stopped');
      if (this.#current?.job !== job) {
        this.#release();
        this.#current = { job, runner: await SliceRunner.create(job, this.#pool, this.#stop) };
      }
      const { runner } = this.#current;
      return (
        'slice' in work ? await inTurns(runner.run(work.slice)) : runner.perform(work.request)
      ).value;
    });
    this.#queue = outcome.catch(() => {});
    return outcome;
  }

  async close(): Promise<void> {
    this.#stop[0] = 1;
    await this.#queue;
    this.#release();
  }

  #release(): void {
    this.#current?.runner.release();
    this.#current = undefined;
  }
}
