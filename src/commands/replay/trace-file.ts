// The `trace` and `snapshot` files of a replay.

import { TextBuffer } from '../../base/text-buffer.js';
import type { CaptureReader } from '../../engine/reader.js';
import type { Tally } from '../../engine/tally.js';
import { LinePrinter } from '../../enrich/print/line-printer.js';
import { RecordCursor } from '../../enrich/print/record.js';
import { bufferFor, type ProgramPlan } from '../../language/run/plan.js';
import { streamPlan } from '../../language/run/records.js';
import { wordsOf } from '../../table/words.js';
import { type TextOutput, UNPRINTED_LINE } from './line-cuts.js';

/** Prints the events that went to one of the two buffers, and returns the warnings. */
export async function* printBuffer(
  reader: CaptureReader,
  plan: ProgramPlan,
  buffer: number,
  hasHeader: boolean,
): AsyncGenerator<TextOutput, string[], undefined> {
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
      printer.write(halves[2 * at + 1], halves[2 * at], cpus[at], cursor, out);
    }
    tally = batch.tally;
    yield out.written().toString();
  }
  return tally?.summarize().warnings ?? [];
}
