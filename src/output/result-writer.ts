// The one writer of a command's result: to a file, or as bytes for standard output.
// The encoders load on demand, so that a command which only prints text starts quickly.

import { once } from 'node:events';
import type { FileId } from '../base/paths.js';
import { asBuffer, printable } from '../base/text.js';
import { takeTurn } from '../base/turns.js';
import { BufferPool } from '../table/buffer-pool.js';
import { type PackedBatch, rowCountOf } from '../table/packed.js';
import type { TableSchema } from '../table/schema.js';
import type { Placing } from './destination.js';
import type { EncodedBatch, StreamFormat, TableFormat } from './encoded-batch.js';

type Sequence<Item> = Iterable<Item> | AsyncIterable<Item>;

/** Each piece ends with a whole character. */
export type TextPieces = Sequence<string | Uint8Array>;

export interface BatchedTable {
  readonly schema: TableSchema;
  /** At least one, so that an empty table still has its columns. The writer takes their buffers. */
  readonly batches: Sequence<PackedBatch>;
}

/** A result in one format: ready text, a table to encode, or a file that a library writes. It can be written once. */
export type Content = (
  | { readonly format: 'text'; readonly pieces: TextPieces }
  | ({ readonly format: TableFormat } & BatchedTable)
  | { readonly format: 'file'; fill(draftPath: string, shownPath: string): Promise<void> }
) & {
  /** The files that the result was made from, which it may not replace. */
  readonly inputIds?: readonly FileId[];
};

/** The key of a public result's method that gives its `Content`. A symbol keeps that private. */
export const CONTENT: unique symbol = Symbol('content');

/** One table's bytes, in buffers of `pool`. If `batches` fails, an Arrow stream gets no end mark. */
export async function* encodeStream(
  format: StreamFormat,
  schema: TableSchema,
  batches: Sequence<EncodedBatch>,
  pool: BufferPool,
): AsyncGenerator<Uint8Array, void> {
  if (format === 'arrow') {
    const stream = new (await import('./arrow-stream.js')).ArrowStream(schema, pool);
    yield stream.head();
    for await (const { bytes } of batches) yield stream.encode(bytes);
    yield stream.tail();
    return;
  }
  const { csvHeader, formatText } = await import('./text.js');
  if (format === 'csv') yield csvHeader(schema);
  for await (const { kind, bytes } of batches)
    yield kind === 'text' ? bytes : formatText(format, schema, bytes, pool).bytes;
}

async function* unencoded(batches: Sequence<PackedBatch>): AsyncGenerator<EncodedBatch> {
  for await (const bytes of batches) yield { kind: 'batch', rowCount: rowCountOf(bytes), bytes };
}

/** The bytes of text, or of a table as an Arrow stream, CSV or JSON Lines. */
export async function* encodeContent(content: Content): AsyncGenerator<Uint8Array, void> {
  if (content.format === 'text') {
    for await (const piece of content.pieces)
      yield typeof piece === 'string' ? Buffer.from(piece) : piece;
    return;
  }
  if (content.format === 'file' || content.format === 'parquet') throw new Error('it needs a file');
  yield* encodeStream(content.format, content.schema, unencoded(content.batches), new BufferPool());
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

/**
 * Writes to standard output, at its reader's pace. A terminal gets no control codes. A piece's
 * memory is free again by the time that the second piece after it is asked for.
 */
export async function printAll(pieces: TextPieces, awaitsLast = false): Promise<void> {
  const { stdout } = process;
  let written: Promise<unknown> | undefined;
  for await (const piece of pieces) {
    // A reader may leave once it has every byte. Even an empty write would then end the process.
    if (piece.length === 0) {
      await written;
      continue;
    }
    if (stdout.writableNeedDrain) await once(stdout, 'drain');
    await written;
    const shown = stdout.isTTY ? printable(Buffer.from(piece).toString()) : piece;
    written = new Promise((resolve) => stdout.write(shown, resolve));
  }
  // Without this wait, a short result's warnings are told even if the pipe is closed.
  if (awaitsLast) await written;
}

/** Writes a file, whole or not at all. */
export async function writeContent(
  content: Content,
  path: string,
  { signal, ...placing }: Placing & { readonly signal?: AbortSignal },
): Promise<void> {
  const { writeWhole } = await import('./pending-file.js');
  await writeWhole(path, { ...placing, inputIds: content.inputIds }, async (pending) => {
    if (content.format === 'file') return content.fill(pending.draftPath, path);
    if (content.format === 'text') {
      for await (const piece of content.pieces) {
        pending.write(piece);
        await takeTurn(signal);
      }
      return;
    }
    const { createSink } = await import('./table-files.js');
    const sink = await createSink(content.format, { pool: new BufferPool(), signal });
    const table = { file: pending.file, schema: content.schema };
    for await (const batch of unencoded(content.batches)) {
      await sink.write(table, batch);
      await takeTurn(signal);
    }
    await sink.finish();
  });
}
