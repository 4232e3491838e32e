// Runs the tasks of both passes, a few at a time, and gives their results in order.
import { createRequire } from 'node:module';
import { setImmediate } from 'node:timers/promises';
import type { Piscina } from 'piscina';
import { RingmillError, throwIfAborted } from '../../base/error.js';
import { type EncodeTask, type ResultOf, type SurveyTask, TaskRunner } from './tasks.js';
import type { Reply } from './worker.js';

export class TextPool {
  readonly #workers: Piscina | null = null;
  readonly #inline = new TaskRunner();
  readonly #width: number;
  readonly #signal: AbortSignal | undefined;

  /** With one thread, the work stays in the calling thread. */
  constructor(threadCount: number, signal: AbortSignal | undefined) {
    this.#width = threadCount === 1 ? 1 : threadCount * 2;
    this.#signal = signal;
    if (threadCount === 1) return;
    const piscina = createRequire(import.meta.url)('piscina') as typeof import('piscina');
    this.#workers = new piscina.Piscina({
      filename: new URL('worker.js', import.meta.url).href,
      minThreads: threadCount,
      maxThreads: threadCount,
      recordTiming: false,
      execArgv: [],
    });
    // A worker that dies also fails its task.
    this.#workers.on('error', () => {});
  }

  /** Once this ends, however it ends, no thread is reading the text. */
  async *results<Task extends SurveyTask | EncodeTask>(
    tasks: Iterable<Task>,
  ): AsyncGenerator<ResultOf<Task>> {
    const running: Promise<unknown>[] = [];
    try {
      for (const task of tasks) {
        throwIfAborted(this.#signal);
        const result = this.#run(task);
        // Its failure is seen when its turn comes.
        result.catch(() => {});
        if (running.push(result) === this.#width) yield (await running.shift()) as ResultOf<Task>;
      }
      while (running.length > 0) yield (await running.shift()) as ResultOf<Task>;
      throwIfAborted(this.#signal);
    } finally {
      await Promise.allSettled(running);
    }
  }

  async close(): Promise<void> {
    await this.#workers?.destroy();
  }

  async #run(task: SurveyTask | EncodeTask): Promise<unknown> {
    if (!this.#workers) {
      // Signals and timers get a turn between chunks.
      await setImmediate();
      return this.#inline.run(task);
    }
    const transferList = 'memory' in task ? [task.memory] : [];
    const reply = (await this.#workers.run(task, { transferList })) as Reply;
    if ('failure' in reply) throw new RingmillError(reply.failure.code, reply.failure.message);
    return reply.value;
  }
}
