// What `-o -` means: one table on standard output.
import { misuse } from '../base/error.js';
import type { Print } from '../commands/convert/stream.js';
import type { StreamFormat, TableFormat } from '../output/encoded-batch.js';
import { type ParquetOptions, refuseParquetOptions } from '../output/parquet/settings.js';
import { printAll } from '../output/result-writer.js';

export const STANDARD_OUTPUT = '-';

/** Throws if standard output cannot take the format. */
export function requirePrintable(format: string): void {
  if (format === 'parquet')
    throw misuse('Parquet cannot be streamed; give -o a path, or use --format arrow, csv or jsonl');
  if (format === 'perfetto') throw misuse('a Perfetto trace is written as a file; give -o a path');
  if (format === 'arrow' && process.stdout.isTTY)
    throw misuse('Arrow is not for a terminal; pipe it to a program, or use --format csv or jsonl');
}

interface StreamFlags extends ParquetOptions {
  format?: TableFormat | 'perfetto';
  stopOn?: string;
  before?: string;
  after?: string;
}

/** Resolves once the reader has room for the last byte, so that a closing line tells the truth. */
export const printWhole: Print = (pieces) => printAll(pieces, true);

/** The format for `convert` and `record`. Throws if the flags do not suit a stream. */
export function streamFormatOf({ format = 'arrow', ...flags }: StreamFlags): StreamFormat {
  requirePrintable(format);
  refuseParquetOptions(flags, 'a stream');
  if ((flags.stopOn ?? flags.before ?? flags.after) !== undefined) {
    const remedy = 'write it with -o window.dat, and stream a table of that';
    throw misuse(`a window around an event is cut as a whole capture, not as one table; ${remedy}`);
  }
  return format as StreamFormat;
}
