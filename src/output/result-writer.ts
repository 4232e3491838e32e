// The one writer of a command's result: to a file, or as bytes for standard output.
// The encoders load on demand, so that a command which only prints text starts quickly.

import { once } from 'node:events';
import type { FileId } from '../base/paths.js';
import { asBuffer, printable } from '../base/text.js';
import { takeTurn } from '../base/turns.js';
import { BufferPool } from '../table/buffer-pool.js';
import type { PackedBatch } from '../table/packed.js';
import type { TableSchema } from '../table/schema.js';
import type { Placing } from './destination.js';
import type { TableFormat } from './encoded-batch.js';

type Sequence<Item> = Iterable<Item> | AsyncIterable<Item>;

/** Each piece ends with a whole character. */
export type TextPieces = Sequence<string | Uint8Array>;

export interface BatchedTable {
  readonly schema: TableSchema;
  /** At least one, so that an empty table still has its columns. The writer takes their buffers. */
  readonly batches: Sequence<PackedBatch>;
}

/** A result in one format: ready text, or a table to encode. It can be written once. */
export type Content = (
  | { readonly format: 'text'; readonly pieces: TextPieces }
  | ({ readonly format: TableFormat } & BatchedTable)
) & {
  /** The files that the result was made from, which it may not replace. */
  readonly inputIds?: readonly FileId[];
};

/** The key of a public result's method that gives its `Content`. A symbol keeps that private. */
export const CONTENT: unique symbol = Symbol('content');

/** The bytes of text, or of a table as CSV or JSON Lines. */
export async function* encodeContent(content: Content): AsyncGenerator<Uint8Array, void> {
  if (content.format === 'text') {
    for await (const piece of content.pieces)
      yield typeof piece === 'string' ? Buffer.from(piece) : piece;
    return;
  }
  const { format, schema, batches } = content;
  if (format === 'arrow' || format === 'parquet') throw new Error(`${format} needs a file`);
  const { csvHeader, formatText } = await import('./text.js');
  const pool = new BufferPool();
  if (format === 'csv') yield csvHeader(schema);
  for await (const batch of batches) yield formatText(format, schema, batch, pool).bytes;
}

/** JSON text: `head`, an array with an object for each row, and `tail`. */
export async function* tableAsJson(
  head: string,
  table: BatchedTable,
  tail: string,
): AsyncGenerator<string> {
  let joint = `${head}[\n`;
  for await (const lines of encodeContent({ ...table, format: 'jsonl' })) {
    yield joint + asBuffer(lines).toString().trimEnd().replaceAll('\n', ',\n');
    joint = ',\n';
  }
  yield `\n]${tail}`;
}

/** Writes to standard output, at its reader's pace. A terminal gets no control codes. */
export async function printAll(pieces: TextPieces): Promise<void> {
  const { stdout } = process;
  for await (const piece of pieces) {
    // There is no wait after the last piece, so a short result's warnings survive a closed pipe.
    if (stdout.writableNeedDrain) await once(stdout, 'drain');
    stdout.write(stdout.isTTY ? printable(Buffer.from(piece).toString()) : piece);
  }
}

/** Writes a file, whole or not at all. */
export async function writeContent(
  content: Content,
  path: string,
  { signal, ...placing }: Placing & { readonly signal?: AbortSignal },
): Promise<void> {
  const { writeWhole } = await import('./pending-file.js');
  await writeWhole(path, { ...placing, inputIds: content.inputIds }, async (pending) => {
    if (content.format === 'text') {
      for await (const piece of content.pieces) {
        pending.write(piece);
        await takeTurn(signal);
      }
      return;
    }
    const { createSink } = await import('./table-files.js');
    const { plainBatch } = await import('./encoders.js');
    const sink = await createSink(content.format, { pool: new BufferPool(), signal });
    const table = { file: pending.file, schema: content.schema };
    for await (const batch of content.batches) {
      await sink.write(table, plainBatch(batch));
      await takeTurn(signal);
    }
    await sink.finish();
  });
}
