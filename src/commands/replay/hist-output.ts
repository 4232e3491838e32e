// A histogram as JSON, CSV, Arrow and Parquet.
import type { Table } from 'apache-arrow';
import { invalidArgument } from '../../base/error.js';
import { asBuffer } from '../../base/text.js';
import { inTurns, takeTurn } from '../../base/turns.js';
import type { HistColumn } from '../../language/hist/columns.js';
import type { Entries } from '../../language/hist/entries.js';
import { KEEP_IF_REFUSED, type Placing } from '../../output/destination.js';
import { plainBatch } from '../../output/encoders.js';
import type { OutputFile } from '../../output/output-file.js';
import { encodeRowGroup } from '../../output/parquet/encoder.js';
import { writeWhole } from '../../output/pending-file.js';
import { createSink } from '../../output/table-folder.js';
import { csvHeader, formatText } from '../../output/text.js';
import { BufferPool } from '../../table/buffer-pool.js';
import type { PackedBatch } from '../../table/packed.js';
import type { TableSchema } from '../../table/schema.js';
import { batchFromRows } from '../../table/table-builder.js';

const FORMATS = ['text', 'json', 'csv', 'arrow', 'parquet'] as const;
export type HistFormat = (typeof FORMATS)[number];

export interface HistOutput extends Pick<Placing, 'inputIds'> {
  readonly facts: object;
  readonly entries: Entries;
  readonly columns: readonly HistColumn[];
  text(): Generator<string>;
}

/** Of the JSON, and of the same facts in a table's metadata. */
const FORMAT_VERSION = 1;
const ROWS_PER_BATCH = 1 << 15;

function factsOf({ facts }: HistOutput): string {
  return JSON.stringify({ version: FORMAT_VERSION, ...facts });
}

function schemaOf(output: HistOutput): TableSchema {
  const columns = output.columns.map(({ schema }) => schema);
  return { columns, metadata: { 'ringmill.histogram': factsOf(output) } };
}

/** At least one, so that an empty histogram still has its columns. */
function* batchesOf(output: HistOutput): Generator<PackedBatch> {
  const { sorted } = output.entries;
  const schema = schemaOf(output);
  for (let at = 0; at === 0 || at < sorted.length; at += ROWS_PER_BATCH) {
    const cellsOf = (entry: number): ReturnType<HistColumn['cellOf']>[] =>
      output.columns.map(({ cellOf }) => cellOf(entry));
    yield batchFromRows(schema, Array.from(sorted.subarray(at, at + ROWS_PER_BATCH), cellsOf));
  }
}

export async function toHistTable(output: HistOutput): Promise<Table> {
  await inTurns(output.entries.sort());
  const batches: PackedBatch[] = [];
  for (const batch of batchesOf(output)) {
    batches.push(batch);
    await takeTurn();
  }
  return (await import('../../table/arrow.js')).toArrowTable(schemaOf(output), batches);
}

export function* encodeHist(output: HistOutput, format: HistFormat): Generator<Uint8Array> {
  const schema = schemaOf(output);
  const pool = new BufferPool();
  if (format === 'text') {
    for (const text of output.text()) yield Buffer.from(text);
  } else if (format === 'csv') {
    yield csvHeader(schema);
    for (const batch of batchesOf(output)) yield formatText('csv', schema, batch, pool).bytes;
  } else if (format === 'json') {
    let joint = `${factsOf(output).slice(0, -1)},"entries":[\n`;
    for (const batch of batchesOf(output)) {
      const lines = asBuffer(formatText('jsonl', schema, batch, pool).bytes).toString();
      yield Buffer.from(joint + lines.trimEnd().replaceAll('\n', ',\n'));
      joint = ',\n';
    }
    yield Buffer.from('\n]}\n');
  } else {
    throw invalidArgument('format', 'text, json or csv', format);
  }
}

async function fill(
  file: OutputFile,
  output: HistOutput,
  format: HistFormat,
  signal: AbortSignal | undefined,
): Promise<void> {
  await inTurns(output.entries.sort(), signal);
  if (format !== 'arrow' && format !== 'parquet') {
    for (const bytes of encodeHist(output, format)) {
      file.append([bytes]);
      await takeTurn(signal);
    }
    return;
  }
  const pool = new BufferPool();
  const sink = await createSink(format, {
    pool,
    signal,
    encodeRowGroup: async (schema, batches) => encodeRowGroup(schema, batches, pool),
  });
  const table = { file, schema: schemaOf(output) };
  for (const batch of batchesOf(output)) {
    await sink.write(table, plainBatch(batch));
    await takeTurn(signal);
  }
  await sink.finish();
}

export async function writeHist(
  output: HistOutput,
  path: string,
  options: Placing & { format?: HistFormat; signal?: AbortSignal },
): Promise<void> {
  const { format = 'text', overwrite, signal, [KEEP_IF_REFUSED]: keeps } = options;
  if (!FORMATS.includes(format))
    throw invalidArgument('format', `one of ${FORMATS.join(', ')}`, format);
  const placing = { overwrite, inputIds: output.inputIds, [KEEP_IF_REFUSED]: keeps };
  await writeWhole(path, placing, ({ file }) => fill(file, output, format, signal));
}
