// Decodes, in the workers, just what the ordered task needs, with the order of the rows.

import { sliceTask } from '../../engine/slice-runner.js';
import type {
  DecodedBatch,
  SliceContext,
  SliceHandler,
  SliceRows,
} from '../../engine/slice-task.js';
import { type Enrichment, EventTables, type WholeBatch } from '../../enrich/event-tables.js';
import { type PackedBatch, packColumns, readColumns, rowCountOf } from '../../table/packed.js';
import { LanguageFacts } from '../filter/kernel-facts.js';
import { Compiler } from '../trigger/compiler.js';
import { EventColumns } from '../trigger/event-columns.js';
import type { Program } from '../trigger/program.js';

export interface TriggerTaskOptions {
  readonly program: Program;
  /** What is wanted of the events that get through. */
  readonly output: 'nothing' | 'records' | 'tables';
  readonly enrichment: Enrichment;
}

export interface PackedStretch {
  readonly order: Uint16Array;
  readonly batches: { table: number; eventId: number; batch: PackedBatch }[];
}

export interface SliceFeed {
  readonly stretches: readonly PackedStretch[];
  /** With `tables`: every row of the events that may be written, however they are split. */
  readonly tables: readonly (readonly [eventId: number, PackedBatch, WholeBatch['ownRows']])[];
}

const createHandler = async (
  { capture, pool }: SliceContext,
  { program, output, enrichment }: TriggerTaskOptions,
): Promise<SliceHandler<SliceFeed>> => {
  const compiler = new Compiler(new LanguageFacts(capture), program, output !== 'nothing');
  const columns = new EventColumns(compiler, output === 'records');
  const eventTables = output === 'tables' ? await EventTables.create(capture, enrichment) : null;

  /** Fills `stretches`, and yields the batches that were decoded whole, for a table. */
  function* split(rows: SliceRows, stretches: PackedStretch[]): Generator<DecodedBatch> {
    for (const { order, batches } of rows.ordered()) {
      const stretch: PackedStretch = { order, batches: [] };
      stretches.push(stretch);
      for (const decoded of batches) {
        const { table, event } = decoded;
        const isWhole = eventTables !== null && compiler.mayWrite(event);
        const all = isWhole ? readColumns(decoded.batch) : null;
        const needed = all && columns.indexesOf(event)?.map((index) => all[index]);
        const batch = needed
          ? packColumns(rowCountOf(decoded.batch), needed, pool.allocate)
          : decoded.batch;
        stretch.batches.push({ table, eventId: event.id, batch });
        if (isWhole) yield decoded;
      }
    }
  }

  return {
    keepsOrder: true,
    layoutFor: (event) =>
      eventTables && compiler.mayWrite(event)
        ? eventTables.layoutFor(event)
        : columns.layoutFor(event),
    process(rows) {
      const stretches: PackedStretch[] = [];
      const whole = split(rows, stretches);
      const made = eventTables
        ? Array.from(eventTables.wholeBatches({ ...rows, batches: () => whole }, pool))
        : Array.from(whole, (decoded) => ({ ...decoded, ownRows: null }));
      const tables = made.map(({ event, batch, ownRows }) => [event.id, batch, ownRows] as const);
      const moved = [
        ...stretches.flatMap(({ order, batches }) => [order, ...batches.map(({ batch }) => batch)]),
        ...tables.map(([, batch]) => batch),
      ];
      return { value: { stretches, tables }, moved };
    },
  };
};

export const triggerTask = sliceTask('triggers', createHandler);
