// A finished histogram, in each form that it can take.
import type { Table } from 'apache-arrow';
import { inTurns, takeTurn } from '../../base/turns.js';
import type { EventSource } from '../../format/event-format.js';
import { histColumns } from '../../language/hist/columns.js';
import { Entries } from '../../language/hist/entries.js';
import type { KeyNames } from '../../language/hist/names.js';
import { printHist } from '../../language/hist/text.js';
import { triggerLine } from '../../language/recipe/files.js';
import type { Machine } from '../../language/trigger/machine.js';
import type { HistTrigger } from '../../language/trigger/program.js';
import type { HistFormat, HistOutput } from './hist-output.js';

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
  encode(format: 'text' | 'json' | 'csv'): AsyncGenerator<Uint8Array, void, undefined>;
  /** Writes a file, whole or not at all. The default format is the kernel's text. */
  write(
    path: string,
    options?: { format?: HistFormat; overwrite?: boolean; signal?: AbortSignal },
  ): Promise<void>;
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
  async function* paced<Piece>(
    pieces: () => Iterable<Piece>,
  ): AsyncGenerator<Piece, void, undefined> {
    await inTurns(entries.sort());
    for (const piece of pieces()) {
      yield piece;
      await takeTurn();
    }
  }
  const columns = histColumns(entries, names);
  const { inputIds } = machine.compiler.facts.capture;
  const output: HistOutput = { facts, entries, columns, text, inputIds };
  const histogram: Histogram = {
    ...facts,
    *entries() {
      for (const entry of entries.sorted) {
        yield Object.fromEntries(columns.map(({ schema, cellOf }) => [schema.name, cellOf(entry)]));
      }
    },
    toString: () => [...text()].join(''),
    toTable: async () => (await import('./hist-output.js')).toHistTable(output),
    async *encode(format) {
      const { encodeHist } = await import('./hist-output.js');
      yield* paced(() => encodeHist(output, format));
    },
    write: async (path, options = {}) =>
      (await import('./hist-output.js')).writeHist(output, path, options),
  };
  return { histogram, text: () => paced(text) };
}
