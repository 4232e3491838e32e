// Turns slices of raw records into slices of lines, several at once if other threads print them.

import type { BatchPrinter, Printable, PrintedLines } from './batch-printer.js';
import type { GraphCutter } from './graph-cutter.js';
import type { PrintedSlice, RecordSlice } from './text-operator.js';

export interface Printing {
  readonly print: BatchPrinter | ((printable: Printable) => Promise<PrintedLines>);
  /** For a call graph. */
  readonly cutter: GraphCutter | null;
  /** How many batches may be in print while the next slice is awaited. */
  readonly aheadCount: number;
}

/** Each slice that it gives has at most one batch. */
export async function* printAhead(
  slices: AsyncIterable<RecordSlice>,
  { print, cutter, aheadCount }: Printing,
): AsyncGenerator<PrintedSlice, void, undefined> {
  const waiting: Promise<PrintedSlice>[] = [];
  const add = (
    lines: (PrintedLines | Promise<PrintedLines>)[],
    losses: RecordSlice['losses'] = [],
  ) => {
    const slice = Promise.all(lines).then((batches) => ({ batches, losses }));
    slice.catch(() => {}); // Its turn to be awaited may never come.
    waiting.push(slice);
  };
  for await (const { batches, losses } of slices) {
    if (losses.length > 0) add([], losses);
    for (const batch of batches) {
      const isRaw = batch instanceof Uint8Array;
      add([isRaw ? print(cutter?.cut(batch) ?? { batch }) : batch]);
      while (waiting.length > (isRaw ? aheadCount : 0)) yield await waiting.splice(0, 1)[0];
    }
  }
  const rest = cutter?.finish();
  if (rest) add([print(rest)]);
  for (const slice of waiting) yield await slice;
}
