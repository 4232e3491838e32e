// An ordered operator sees rows in time order on the calling thread, and sends on what it makes.

import { isSteps, type Steps } from '../base/steps.js';
import { takeTurn, unlessAborted } from '../base/turns.js';
import type { OrderedBatch } from '../table/table.js';
import type { Loss } from './losses.js';
import type { Diagnostics } from './summary.js';

/** In steps if it may take long, or has much to send: what it has sent travels on at each step. */
export type OperatorWork = void | Promise<void> | Steps<void>;

export interface Operator<Batch = OrderedBatch> {
  /** Without this, notices of loss go to every output. */
  onLoss?(loss: Loss): void | Promise<void>;
  process(batch: Batch): OperatorWork;
  finalize?(): OperatorWork;
  /** Every operator has finalized: files may take their places. */
  commit?(diagnostics: Diagnostics): void;
  abort?(): void | Promise<void>;
}

/** Calls one method of an operator, and gives what that puts into `sent`. */
export async function* invoke<Item>(
  method: () => OperatorWork,
  sent: Item[],
  signal: AbortSignal | undefined,
): AsyncGenerator<Item, void, undefined> {
  await takeTurn(signal);
  const work = method();
  if (isSteps<void>(work)) {
    for (const _ of work) {
      if (sent.length > 0) yield* sent.splice(0);
      await takeTurn(signal);
    }
  } else if (work) {
    await unlessAborted(work, signal);
  }
  yield* sent.splice(0);
}

/** Runs one operator over a stream. It gets no more until all that it has sent has been taken. */
export async function* operate<Batch, Item>(
  batches: AsyncIterable<Batch>,
  create: (send: (item: Item) => void) => Operator<Batch>,
  signal: AbortSignal | undefined,
): AsyncGenerator<Item, void, undefined> {
  const sent: Item[] = [];
  const operator = create((item) => sent.push(item));
  for await (const batch of batches) yield* invoke(() => operator.process(batch), sent, signal);
  yield* invoke(() => operator.finalize?.(), sent, signal);
}
