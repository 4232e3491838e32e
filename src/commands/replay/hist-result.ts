// A finished histogram, in each form that it can take.

import type { Table } from 'apache-arrow';
import { invalidArgument } from '../../base/error.js';
import { inTurns, takeTurn } from '../../base/turns.js';
import { oneOf } from '../../base/validate.js';
import type { EventSource } from '../../format/event-format.js';
import { histColumns } from '../../language/hist/columns.js';
import { Entries } from '../../language/hist/entries.js';
import type { KeyNames } from '../../language/hist/names.js';
import { printHist } from '../../language/hist/text.js';
import { triggerLine } from '../../language/recipe/files.js';
import type { Machine } from '../../language/trigger/machine.js';
import type { HistTrigger } from '../../language/trigger/program.js';
import {
  CONTENT,
  type Content,
  encodeContent,
  tableAsJson,
  writeContent,
} from '../../output/result-writer.js';
import type { PackedBatch } from '../../table/packed.js';
import { batchFromRows } from '../../table/table-builder.js';

const FORMATS = ['text', 'json', 'csv', 'jsonl', 'arrow', 'parquet'] as const;
export type HistFormat = (typeof FORMATS)[number];

/** Of the JSON, and of the same facts in a table's metadata. */
const FORMAT_VERSION = 1;
const ROWS_PER_BATCH = 1 << 15;

export interface Histogram {
  /** Such as `kmem/kmalloc`. */
  readonly event: string;
  /** As the kernel's "trigger info" has it. */
  readonly trigger: string;
  readonly hitCount: number;
  readonly entryCount: number;
  /** The hits that found no room, which happens only with `size=`. */
  readonly droppedCount: number;
  /** Every loss, damage and doubtful value met while it was computed. */
  readonly warnings: readonly string[];
  /** In how many places input was skipped. */
  readonly damageCount: number;
  /** In the histogram's order, with the columns of `toTable`. Every number is a bigint. */
  entries(): IterableIterator<Record<string, bigint | string | bigint[] | string[] | null>>;
  /** The kernel's text. */
  toString(): string;
  toTable(): Promise<Table>;
  /** The bytes of one of the text formats, in pieces. */
  encode(format: 'text' | 'json' | 'csv' | 'jsonl'): AsyncGenerator<Uint8Array, void, undefined>;
  /** Writes a file, whole or not at all. The default format is the kernel's text. */
  write(
    path: string,
    options?: { format?: HistFormat; overwrite?: boolean; signal?: AbortSignal },
  ): Promise<void>;
}

export const PARTS: unique symbol = Symbol('parts');

/** What every histogram also has, for the command line and the page. It is not public. */
export interface WritableHistogram extends Histogram {
  [CONTENT](format: HistFormat): Content;
  readonly [PARTS]: { readonly entries: Entries; readonly names: KeyNames };
}

export interface HistResult {
  readonly histogram: Histogram;
  text(): AsyncGenerator<string>;
}

export function histResultOf(
  machine: Machine,
  event: EventSource,
  trigger: HistTrigger,
  names: KeyNames,
  diagnostics: Pick<Histogram, 'warnings' | 'damageCount'>,
): HistResult {
  const entries = new Entries(machine.storeOf(trigger.hist), machine.texts);
  const facts = {
    event: event.table,
    trigger: triggerLine(machine, trigger),
    hitCount: entries.hitCount,
    entryCount: entries.store.entryCount,
    droppedCount: entries.store.droppedCount,
    ...diagnostics,
  };
  const text = (): Generator<string> => printHist(entries, facts.trigger, names);
  /** Sorts the entries first, and lets timers and signals run between the pieces. */
  async function* paced<Piece>(
    pieces: () => Iterable<Piece>,
    signal?: AbortSignal,
  ): AsyncGenerator<Piece> {
    await inTurns(entries.sort(), signal);
    for (const piece of pieces()) {
      yield piece;
      await takeTurn(signal);
    }
  }
  const columns = histColumns(entries, names);
  const factsJson = JSON.stringify({ version: FORMAT_VERSION, ...facts });
  const schema = {
    columns: columns.map((column) => column.schema),
    metadata: { 'ringmill.histogram': factsJson },
  };
  function* batches(): Generator<PackedBatch> {
    const { sorted } = entries;
    for (let at = 0; at === 0 || at < sorted.length; at += ROWS_PER_BATCH) {
      const chosen = Array.from(sorted.subarray(at, at + ROWS_PER_BATCH));
      yield batchFromRows(
        schema,
        chosen.map((entry) => columns.map(({ cellOf }) => cellOf(entry))),
      );
    }
  }
  function contentOf(format: HistFormat, signal?: AbortSignal): Content {
    oneOf(FORMATS)('format', format);
    const { inputIds } = machine.compiler.facts.capture;
    if (format === 'text') return { format, pieces: paced(text, signal), inputIds };
    const table = { schema, batches: paced(batches, signal) };
    if (format !== 'json') return { format, ...table, inputIds };
    const pieces = tableAsJson(`${factsJson.slice(0, -1)},"entries":`, table, '}\n');
    return { format: 'text', pieces, inputIds };
  }
  const histogram: WritableHistogram = {
    ...facts,
    *entries() {
      for (const entry of entries.sorted) {
        yield Object.fromEntries(columns.map(({ schema, cellOf }) => [schema.name, cellOf(entry)]));
      }
    },
    toString: () => [...text()].join(''),
    [CONTENT]: contentOf,
    [PARTS]: { entries, names },
    async toTable() {
      const all: PackedBatch[] = [];
      for await (const batch of paced(batches)) all.push(batch);
      return (await import('../../table/arrow.js')).toArrowTable(schema, all);
    },
    async *encode(format) {
      if (!['text', 'json', 'csv', 'jsonl'].includes(format))
        throw invalidArgument('format', 'text, json, csv or jsonl', format);
      yield* encodeContent(contentOf(format));
    },
    write: async (path, { format = 'text', overwrite, signal } = {}) =>
      writeContent(contentOf(format, signal), path, { overwrite, signal }),
  };
  return { histogram, text: () => paced(text) };
}
