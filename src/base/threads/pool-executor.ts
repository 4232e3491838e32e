import { RingmillError, workStopped } from '../error.js';
import { endsSoon } from '../turns.js';
import { returnWorkers, takeWorkers, type Workers } from './pool.js';
import type { WorkMessage, WorkReply } from './serve.js';
import { share } from './shared-value.js';
import type { Executor, Job } from './task.js';

let nextId = 0;

function workerDied(cause: Error): never {
  const message = `a worker died (${cause.message}); if memory is short, try fewer threads`;
  throw new RingmillError('WORKER_FAILED', message, { cause });
}

export class PoolExecutor implements Executor {
  readonly isPooled = true;
  readonly width: number;
  readonly #id = nextId++;
  readonly #workers: Workers;
  readonly #stop = new Int32Array(new SharedArrayBuffer(4));
  readonly #sharedJobs = new WeakMap<Job, Omit<WorkMessage, 'work'>>();
  readonly #running = new Set<Promise<unknown>>();
  #hasDeadWorker = false;
  #closed: Promise<void> | undefined;

  constructor(threadCount: number) {
    // One piece of work waits for each four workers, so that none idles while a result is placed.
    this.width = threadCount + Math.ceil(threadCount / 4);
    this.#workers = takeWorkers(threadCount);
  }

  async run<Work, Reply>(
    job: Job<Work, Reply>,
    work: Work,
    moved: readonly ArrayBufferLike[] = [],
  ): Promise<Reply> {
    if (this.#closed) throw workStopped();
    const shared = this.#sharedJobs.get(job) ?? {
      executorId: this.#id,
      jobId: nextId++,
      taskName: job.task.name,
      setup: share(job.setup),
      stop: this.#stop,
    };
    this.#sharedJobs.set(job, shared);
    const transferList = [...new Set(moved)] as ArrayBuffer[];
    const running = this.#workers.piscina
      .run({ ...shared, work }, { transferList })
      .catch((error: Error) => {
        this.#hasDeadWorker = true;
        workerDied(error);
      }) as Promise<WorkReply>;
    this.#running.add(running);
    const reply = await running.finally(() => this.#running.delete(running));
    if ('failure' in reply) throw new RingmillError(reply.failure.code, reply.failure.message);
    return reply.value as Reply;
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
