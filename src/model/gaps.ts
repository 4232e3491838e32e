// Finds the places among a batch's events at which gaps begin and end.

import type { SliceFacts } from '../base/addon-types.js';
import { laterOf } from '../base/time.js';
import { Times } from '../table/ordered-batch.js';
import { hasTime, type OrderedBatch } from '../table/table.js';

export interface GapEdge {
  readonly cpu: number;
  readonly time: bigint;
  /** 1 where the gap begins, and -1 where it ends. */
  readonly step: 1 | -1;
  /** Of the event that it comes before. */
  readonly position: number;
}

/** It comes before the events of the time `due` and later. */
type PendingEdge = Omit<GapEdge, 'position'> & { readonly due: bigint };

export class GapEdges {
  /** The latest first. */
  #pending: PendingEdge[] = [];

  /** Before the batch in which they begin. */
  add(gaps: SliceFacts['gaps']): void {
    if (gaps.length === 0) return;
    const edges = gaps.flatMap(({ cpu, since, until }): PendingEdge[] => {
      // If both ends have one time, an event of that time may lie on either side.
      const [beginDelay, endDelay] = since < until ? [1n, 0n] : [0n, 1n];
      return [
        { cpu, time: since, due: since + beginDelay, step: 1 },
        { cpu, time: until, due: laterOf(since, until) + endDelay, step: -1 },
      ];
    });
    this.#pending = this.#pending
      .concat(edges)
      .sort(
        (left, right) =>
          Number(right.due - left.due) || left.step - right.step || right.cpu - left.cpu,
      );
  }

  takeWithin(batch: OrderedBatch): GapEdge[] {
    const timed = this.#pending.length > 0 ? batch.parts.filter(({ table }) => hasTime(table)) : [];
    if (timed.length === 0) return [];
    const last = timed
      .map(({ columns, rowCount }) => columns[0].values[rowCount - 1] as bigint)
      .reduce(laterOf);
    let [times, position]: [Times | undefined, number] = [undefined, 0];
    return this.#takeUpTo(last).map((edge) => {
      times ??= new Times(batch);
      position = times.find(edge.due, position);
      return { ...edge, position };
    });
  }

  /** Those that come after the last event which was read, and by the capture's end. */
  takeLast(end: bigint): GapEdge[] {
    return this.#takeUpTo(end).map((edge) => ({ ...edge, position: 0 }));
  }

  #takeUpTo(time: bigint): PendingEdge[] {
    return this.#pending.splice(this.#pending.findLastIndex(({ due }) => due > time) + 1).reverse();
  }
}
