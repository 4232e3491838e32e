// Turns each slice into text.

import { MAX_TEXT_BYTES, tooMuchText } from '../../base/text-buffer.js';
import { sliceTask } from '../../engine/slice-runner.js';
import type { SliceHandler } from '../../engine/slice-task.js';
import {
  type BatchPrinter,
  type PrintedLines,
  plainPrinter,
} from '../../enrich/print/batch-printer.js';
import { LinePrinter, type PrinterOptions } from '../../enrich/print/line-printer.js';
import { RECORD_LAYOUT } from '../../enrich/print/raw-records.js';
import type { RecordSlice } from '../../enrich/print/text-operator.js';

/** The printers are by instance. One that has none is printed by the calling thread, from its records. */
export const reportTask = sliceTask(
  'report',
  (
    { capture, pool },
    printers: ReadonlyMap<string, PrinterOptions>,
  ): SliceHandler<RecordSlice['batches']> => {
    // A handler lasts for one instance.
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
        const printed: PrintedLines[] = [];
        let textBytes = 0;
        for (const { batch } of rows.batches()) {
          const lines = printer.print(batch);
          pool.recycle(batch);
          printed.push(lines);
          textBytes += lines.text.length;
          if (textBytes > MAX_TEXT_BYTES) throw tooMuchText();
        }
        return { value: printed, moved: printed.map(({ text }) => text) };
      },
    };
  },
);
