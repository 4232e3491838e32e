import { setImmediate } from 'node:timers/promises';
import { throwIfAborted, workStopped } from '../error.js';
import { isSteps } from '../steps.js';
import { inTurns, takeTurn } from '../turns.js';
import { PoolExecutor } from './pool-executor.js';
import { type Delivery, type Executor, type Job, Runners } from './task.js';

class InlineExecutor implements Executor {
  readonly isPooled = false;
  readonly width = 1;
  readonly #stop = new Int32Array(1);
  readonly #runners = new Runners();
  #queue: Promise<unknown> = Promise.resolve();

  run<Work, Reply>(job: Job<Work, Reply>, work: Work): Promise<Reply> {
    const reply = this.#queue.then(async () => {
      // Signals and timers get a turn between two pieces of work.
      await setImmediate();
      if (this.#stop[0] !== 0) throw workStopped();
      const { task, setup } = job;
      const runner = await this.#runners.get(task.name, job, () =>
        task.start(setup as never, this.#stop),
      );
      const outcome = runner.run(work);
      return (isSteps<Delivery<unknown>>(outcome) ? await inTurns(outcome) : outcome)
        .value as Reply;
    });
    this.#queue = reply.catch(() => {});
    return reply;
  }

  async close(): Promise<void> {
    this.#stop[0] = 1;
    await this.#queue;
    this.#runners.release();
  }
}

/** With one thread, the work stays in the calling thread, and Piscina is not loaded. */
export function createExecutor(threadCount: number): Executor {
  return threadCount > 1 ? new PoolExecutor(threadCount) : new InlineExecutor();
}

/** Keeps `width` items in flight, and gives their results in the order of the items. */
export async function* inOrder<Item, Result>(
  items: readonly Item[],
  width: number,
  start: (item: Item, index: number) => Promise<Result>,
  signal?: AbortSignal,
): AsyncGenerator<[Item, Result], void, undefined> {
  const running: Promise<Result>[] = [];
  for (const [index, item] of items.entries()) {
    throwIfAborted(signal);
    for (let next = index + running.length; running.length < width && next < items.length; next++) {
      const result = start(items[next], next);
      result.catch(() => {}); // Its turn to be awaited may never come.
      running.push(result);
    }
    await takeTurn(signal);
    yield [item, await running.splice(0, 1)[0].finally(() => throwIfAborted(signal))];
  }
  await takeTurn(signal);
}
