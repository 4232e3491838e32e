// The workers' share of deriving tables: they decode what the operators read, with its order.

import { orderedHandler } from '../engine/ordered.js';
import { sliceTask } from '../engine/slice-runner.js';
import { EventTables, type Projection } from '../enrich/event-tables.js';
import type { Enrichment } from '../enrich/options.js';
import { CPU_COLUMN, TIME_COLUMN } from '../table/table.js';

/** By event ID, the columns that are read. Null for all. */
export type ModelInputs = ReadonlyMap<number, readonly string[] | null>;

/** What either wants. */
export function withInputs(projection: Projection, inputs: ModelInputs | undefined): Projection {
  return (event) => {
    const [isWanted, columns] = [projection(event), inputs?.get(event.id)];
    if (columns === undefined) return isWanted;
    const read = columns && [TIME_COLUMN, CPU_COLUMN, ...columns];
    return (name) => (read?.includes(name) ?? true) || (isWanted?.(name) ?? false);
  };
}

export const modelTask = sliceTask(
  'model',
  async ({ capture, pool }, options: { inputs: ModelInputs; enrichment: Enrichment }) => {
    const projection = withInputs(() => null, options.inputs);
    return orderedHandler(pool, await EventTables.create(capture, options.enrichment, projection));
  },
);
