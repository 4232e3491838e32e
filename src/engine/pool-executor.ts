import { RingmillError } from '../base/error.js';
import { serializeShared } from '../base/shared-value.js';
import { endsSoon } from '../base/turns.js';
import type { BufferPool } from '../table/buffer-pool.js';
import type { Executor } from './executor.js';
import type { Job } from './slice-runner.js';
import type { Task, TaskReply, Work } from './worker.js';
import { returnWorkers, takeWorkers, type Workers } from './workers.js';

type SharedJob = Pick<Task, 'jobId' | 'job' | 'chunks'>;

let nextJobId = 0;

function share(job: Job): SharedJob {
  const chunks = new Map<number, Float64Array>();
  const none = new Float64Array();
  const streams = job.instance.streams.map((stream, index) => {
    if (stream.chunks.length > 0) chunks.set(index, stream.chunks);
    return { ...stream, chunks: none };
  });
  const bytes = serializeShared({ ...job, instance: { ...job.instance, streams } });
  return { jobId: nextJobId++, job: bytes, chunks };
}

function workerDied(cause: Error): never {
  const message = `a worker died (${cause.message}); if memory is short, try fewer threads`;
  throw new RingmillError('WORKER_FAILED', message, { cause });
}

export class PoolExecutor implements Executor {
  readonly width: number;
  readonly #pool: BufferPool;
  readonly #workers: Workers;
  readonly #stop = new Int32Array(new SharedArrayBuffer(4));
  readonly #sharedJobs = new WeakMap<Job, SharedJob>();
  readonly #running = new Set<Promise<unknown>>();
  #hasDeadWorker = false;
  #closed: Promise<void> | undefined;

  constructor(pool: BufferPool, threadCount: number) {
    // One slice waits for each two workers, so that none idles while a result is placed.
    this.width = threadCount + Math.ceil(threadCount / 2);
    this.#pool = pool;
    this.#workers = takeWorkers(threadCount);
  }

  async run(job: Job, work: Work, moved: readonly ArrayBufferView[] = []): Promise<unknown> {
    if (this.#closed) throw new RingmillError('ABORTED', 'the work was stopped');
    const spares = 'slice' in work ? this.#pool.takeSpares() : [];
    const shared = this.#sharedJobs.get(job) ?? share(job);
    this.#sharedJobs.set(job, shared);
    const task: Task = { ...shared, stop: this.#stop, work, spares };
    const transferList = [...spares, ...new Set(moved.map(({ buffer }) => buffer as ArrayBuffer))];
    const running = this.#workers.piscina.run(task, { transferList }).catch((error: Error) => {
      this.#hasDeadWorker = true;
      workerDied(error);
    }) as Promise<TaskReply>;
    this.#running.add(running);
    const reply = await running.finally(() => this.#running.delete(running));
    if ('failure' in reply) throw new RingmillError(reply.failure.code, reply.failure.message);
    return reply.value;
  }

  close(): Promise<void> {
    Atomics.store(this.#stop, 0, 1);
    this.#closed ??= this.#dismissWorkers();
    return this.#closed;
  }

  async #dismissWorkers(): Promise<void> {
    // A task may wait for ever: for a dead worker's replacement, or in a user's endless stage.
    const isIdle = !this.#hasDeadWorker && (await endsSoon(Promise.allSettled(this.#running)));
    if (isIdle && !this.#hasDeadWorker) returnWorkers(this.#workers);
    else await this.#workers.piscina.destroy();
  }
}
