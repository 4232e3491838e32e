// A worker's side of the pool.

import { addon } from '../addon.js';
import { asRingmillError, type ErrorCode, orElse } from '../error.js';
import { atOnce, isSteps } from '../steps.js';
import { loadPiscina } from './pool.js';
import { readShared, type SharedValue } from './shared-value.js';
import { type Delivery, Runners, type Task, type TaskName } from './task.js';

export interface WorkMessage {
  readonly executorId: number;
  readonly jobId: number;
  readonly taskName: TaskName;
  readonly setup: SharedValue;
  readonly stop: Int32Array;
  readonly work: unknown;
}

// A structured clone would drop an error's code.
export type WorkReply =
  { readonly value: unknown } | { readonly failure: { code: ErrorCode; message: string } };

function withTransfer(reply: WorkReply, buffers: ArrayBufferLike[]): unknown {
  if (buffers.length === 0) return reply;
  const { move, transferableSymbol, valueSymbol } = loadPiscina();
  return move({ [transferableSymbol]: buffers, [valueSymbol]: reply } as never);
}

/** Returns the function that Piscina calls with each message. */
export function serve(
  tasks: Record<TaskName, () => Promise<Task<never, never>>>,
): (message: WorkMessage) => Promise<unknown> {
  // Every task needs these. A worker that was started early has the time now.
  loadPiscina();
  orElse(null, addon);
  const runners = new Runners();
  let lastExecutorId = -1;
  return async ({ executorId, jobId, taskName, setup, stop, work }) => {
    try {
      if (executorId !== lastExecutorId) runners.release();
      lastExecutorId = executorId;
      const start = async () => (await tasks[taskName]()).start(readShared(setup) as never, stop);
      const outcome = (await runners.get(taskName, jobId, start)).run(work);
      const { value, moved } = isSteps<Delivery<unknown>>(outcome) ? atOnce(outcome) : outcome;
      return withTransfer({ value }, [...new Set(moved.map(({ buffer }) => buffer))]);
    } catch (error) {
      const { code, message } = asRingmillError(error);
      return { failure: { code, message } } satisfies WorkReply;
    }
  };
}
