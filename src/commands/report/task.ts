// Turns records into text in the workers.

import { MAX_TEXT_BYTES, tooMuchText } from '../../base/text-buffer.js';
import type { Task } from '../../base/threads/task.js';
import { sliceTask } from '../../engine/slice-runner.js';
import type { SliceHandler } from '../../engine/slice-task.js';
import {
  graphPrinter,
  type Printable,
  type PrintedLines,
  plainPrinter,
} from '../../enrich/print/batch-printer.js';
import { CallGraph } from '../../enrich/print/call-graph.js';
import { LinePrinter, type PrinterOptions } from '../../enrich/print/line-printer.js';
import { ALL_RECORDS } from '../../enrich/print/raw-records.js';
import type { RecordSlice } from '../../enrich/print/text-operator.js';
import type { CaptureData } from '../../input/capture.js';
import type { Program } from '../../language/trigger/program.js';
import { type BufferPool, WORKER_BUFFERS } from '../../table/buffer-pool.js';

export interface ReportTaskOptions {
  /** By instance. The records of one that has none go to the calling thread. */
  readonly printers: ReadonlyMap<string, PrinterOptions>;
  /** It chooses the records, and must be stateless. */
  readonly program?: Program;
}

/** Reads slices, and prints them. */
export const reportTask = sliceTask(
  'report',
  async (
    context,
    { printers, program }: ReportTaskOptions,
  ): Promise<SliceHandler<RecordSlice['batches']>> => {
    const { recordsIn, ...decoding } = program
      ? (await import('../../language/run/records.js')).filteredRecords(context, program)
      : ALL_RECORDS;
    // A handler lasts for one instance.
    let lines: LinePrinter | undefined;
    return {
      ...decoding,
      process(rows) {
        const options = printers.get(rows.instance);
        if (!options) {
          const batches = Array.from(recordsIn(rows));
          return { value: batches, moved: batches };
        }
        lines ??= new LinePrinter(context.capture, options);
        const print = plainPrinter(lines, context.pool);
        const printed: PrintedLines[] = [];
        let textBytes = 0;
        for (const batch of recordsIn(rows)) {
          printed.push(print({ batch }));
          textBytes += printed[printed.length - 1].text.length;
          if (textBytes > MAX_TEXT_BYTES) throw tooMuchText();
        }
        return { value: printed, moved: printed.map(({ text }) => text) };
      },
      release: () => lines?.release(),
    };
  },
);

export interface PrintSetup {
  readonly capture: CaptureData;
  readonly printing: PrinterOptions;
  readonly isGraph: boolean;
}

/** Prints records that the calling thread has had to see first, in order. */
export const printTask: Task<PrintSetup & { pool?: BufferPool }, Printable, PrintedLines> = {
  name: 'print',
  start({ capture, printing, isGraph, pool = WORKER_BUFFERS }) {
    const lines = new LinePrinter(capture, printing);
    const print = isGraph
      ? graphPrinter(new CallGraph(lines, capture.cpuCount, printing), pool)
      : plainPrinter(lines, pool);
    return {
      run(printable) {
        const printed = print(printable);
        return { value: printed, moved: [printed.text] };
      },
      release: () => lines.release(),
    };
  },
};
