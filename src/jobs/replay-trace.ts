// The `trace` and `snapshot` files of a replay.

import { LOW_WORD, wordsOf } from '../filter/row-code.js';
import { LinePrinter } from '../print/line-printer.js';
import { RecordCursor } from '../print/record.js';
import { TextBuffer } from '../print/text-buffer.js';
import type { CaptureReader } from '../scan/reader.js';
import type { Tally } from '../scan/tally.js';
import { streamPlan } from './record-run.js';
import { type Piece, UNPRINTED_LINE } from './replay-lines.js';
import { bufferFor, type Plan } from './replay-plan.js';

/** Prints the events that went to one of the two buffers, and returns the warnings. */
export async function* printBuffer(
  reader: CaptureReader,
  plan: Plan,
  buffer: number,
  hasHeader: boolean,
): AsyncGenerator<Piece, string[], undefined> {
  const clockUnit = bufferFor(reader.data, plan.request, '')?.clockUnit ?? 'ns';
  const printer = new LinePrinter(reader.data, {
    clockUnit,
    kallsyms: plan.request.kallsymsText,
    extraEvents: [...plan.compiler.program.synthetic],
  });
  if (hasHeader) {
    const isOfFunctions = plan.instance.tracerEvents.some(({ name }) => name === 'function');
    const lines = printer.header(isOfFunctions ? 'function' : 'nop').split(/^/m);
    // The kernel has its entry counts here. `head` counts them, so as to stop at the same event.
    yield* lines.slice(0, 2);
    yield* [UNPRINTED_LINE, UNPRINTED_LINE] as const;
    yield* lines.slice(2);
  }
  const cursor = new RecordCursor(reader.data.isBigEndian);
  const out = new TextBuffer();
  let tally: Tally | undefined;
  for await (const batch of streamPlan(reader, plan)) {
    const { recordCount, buffers, times, cpus, offsets, bytes } = batch;
    const halves = wordsOf(times);
    cursor.load(bytes);
    out.length = 0;
    for (let at = 0; at < recordCount; at++) {
      if (buffers[at] !== buffer) continue;
      cursor.start = offsets[at];
      cursor.end = offsets[at + 1];
      printer.write(
        halves[2 * at + 1 - LOW_WORD],
        halves[2 * at + LOW_WORD],
        cpus[at],
        cursor,
        out,
      );
    }
    tally = batch.tally;
    yield out.written().toString();
  }
  return tally?.summarize().warnings ?? [];
}
