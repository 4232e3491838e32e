import type { SliceFacts } from '../base/addon-types.js';
import type { PackedBatch } from '../table/packed.js';
import { columnOf, type TableSchema, type Value } from '../table/schema.js';
import { batchFromRows } from '../table/table-builder.js';

export const LOSS_SCHEMA: TableSchema = {
  columns: [
    columnOf('instance', 'string'),
    columnOf('cpu', 'uint16'),
    columnOf('time', 'int64'),
    columnOf('count', 'uint64'),
  ],
  metadata: {},
};

/** The places on one CPU where the kernel overwrote events before they were read. */
export interface CpuLosses {
  instance: string;
  cpu: number;
  gapCount: number;
  /** How many of the gaps have no count. */
  uncountedGapCount: number;
  /** The sum over the gaps that have one. */
  lostEventCount: bigint;
}

const ROWS_PER_BATCH = 8192;

export function inLossOrder(losses: SliceFacts['losses']): SliceFacts['losses'] {
  return losses.toSorted((left, right) => Number(left.time - right.time) || left.cpu - right.cpu);
}

/** Every page may follow a gap, so rows are packed as they come. */
export class LossLog {
  /** A line of JSON for each gap, whether a loss or damage made it. */
  readonly gapLines: Uint8Array[] = [];
  readonly #byCpu = new Map<string, CpuLosses>();
  readonly #batches: PackedBatch[] = [];
  #rows: Value[][] = [];

  add(instance: string, { losses, gaps }: SliceFacts): void {
    const lines = gaps.map(
      ({ cpu, since, until, count }) =>
        `${JSON.stringify([instance, cpu, String(since), String(until), count === null ? null : String(count)])}\n`,
    );
    if (lines.length > 0) this.gapLines.push(Buffer.from(lines.join('')));
    for (const { cpu, time, count } of inLossOrder(losses)) {
      const key = `${cpu} ${instance}`;
      const none = { instance, cpu, gapCount: 0, uncountedGapCount: 0, lostEventCount: 0n };
      const totals = this.#byCpu.get(key) ?? none;
      totals.gapCount++;
      if (count === null) totals.uncountedGapCount++;
      else totals.lostEventCount += count;
      this.#byCpu.set(key, totals);
      if (this.#rows.push([instance, cpu, time, count]) === ROWS_PER_BATCH) this.#pack();
    }
  }

  totalsOf(instance: string, cpu: number): CpuLosses | undefined {
    return this.#byCpu.get(`${cpu} ${instance}`);
  }

  batches(): readonly PackedBatch[] {
    if (this.#rows.length > 0) this.#pack();
    return this.#batches;
  }

  #pack(): void {
    this.#batches.push(batchFromRows(LOSS_SCHEMA, this.#rows));
    this.#rows = [];
  }
}
