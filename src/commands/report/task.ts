// Turns each slice into text.

import { MAX_TEXT_BYTES, tooMuchText } from '../../base/text-buffer.js';
import { sliceTask } from '../../engine/slice-runner.js';
import type { HandlerFactory } from '../../engine/slice-task.js';
import {
  type BatchPrinter,
  type PrintedLines,
  plainPrinter,
} from '../../enrich/print/batch-printer.js';
import { LinePrinter, type PrinterOptions } from '../../enrich/print/line-printer.js';
import { RECORD_LAYOUT } from '../../enrich/print/raw-records.js';
import type { PackedBatch } from '../../table/packed.js';

export interface ReportTaskOptions {
  /** By instance. One that has none is printed by the calling thread, from its records. */
  readonly printers: ReadonlyMap<string, PrinterOptions>;
}

export type ReportPiece = PrintedLines | PackedBatch;

const createHandler: HandlerFactory<ReportTaskOptions, ReportPiece[]> = (
  { capture, pool },
  { printers },
) => {
  // A stage lasts for one instance.
  let printer: BatchPrinter | undefined;
  return {
    layoutFor: () => RECORD_LAYOUT,
    process(rows) {
      const options = printers.get(rows.instance);
      if (!options) {
        const batches = Array.from(rows.batches(), ({ batch }) => batch);
        return { value: batches, moved: batches };
      }
      printer ??= plainPrinter(new LinePrinter(capture, options), pool);
      const pieces: PrintedLines[] = [];
      let textBytes = 0;
      for (const { batch } of rows.batches()) {
        const lines = printer.print(batch);
        pool.recycle(batch);
        pieces.push(lines);
        textBytes += lines.text.length;
        if (textBytes > MAX_TEXT_BYTES) throw tooMuchText();
      }
      return { value: pieces, moved: pieces.map(({ text }) => text) };
    },
  };
};

export const reportTask = sliceTask('report', createHandler);
