import type { EventFormat } from '../format/event-format.js';
import { NO_TEXT } from '../table/column-builder.js';
import { type AddedColumn, TEXT } from './added-column.js';
import type { KernelNames } from './print/kernel-names.js';
import { pointAt } from './print/raw-records.js';
import { messageWriterOf } from './print/trace-printk.js';

const UNPRINTABLE =
  'some trace_printk messages are null: the capture lacks their format, or it does not fit them';

/** The text of a `trace_printk`, less its last newline. Empty for any other event. */
export function messageColumns(format: EventFormat, names: KernelNames): AddedColumn[] {
  const write = messageWriterOf(format, names);
  if (!write) return [];
  const fill: AddedColumn['fill'] = (rows, builder) => {
    const { strings } = builder;
    for (let row = 0; row < rows.count; row++) {
      const start = strings.out.length;
      const isPrinted = write(pointAt(rows.cursor, rows, row), strings.out);
      strings.out.dropNewline(start);
      builder.addText(isPrinted ? strings.takeText() : NO_TEXT);
      if (!isPrinted) rows.note(UNPRINTABLE);
    }
  };
  return [{ name: 'message', ...TEXT, needsRecords: true, fill }];
}
