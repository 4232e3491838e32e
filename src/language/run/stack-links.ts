// Runs the stack linker over ordered batches, ahead of the trigger machine.

import { remembered } from '../../base/remembered.js';
import { inLossOrder } from '../../engine/loss-log.js';
import type { ScannedBatch } from '../../engine/ordered.js';
import {
  CALL_TABLE,
  type LinkReader,
  NO_SLOT,
  NO_STACK,
  SLOT_COUNT,
  StackLinker,
  stackRoleOf,
} from '../../enrich/stack-linker.js';
import { type EventSource, parseEventFormat } from '../../format/event-format.js';
import { Cells } from '../../table/cells.js';
import type { Column } from '../../table/packed.js';
import { CPU_COLUMN, columnIndexOf, type TableRows, TIME_COLUMN } from '../../table/table.js';
import { splitHalves, wordsOf } from '../../table/words.js';
import { STACK_SLOT } from '../trigger/event-code.js';
import type { Machine } from '../trigger/machine.js';

/** A recorded stack starts inside the tracing code; a histogram's starts where the event is. */
const TRACING_FRAME =
  /^_*(?:trace_event_|traceiter_|trace_buffer_unlock|event_trigger|stacktrace_(?:count_)?trigger|trace_stack|ftrace_trace_stack)/;

/** What `link` adds to a batch. It may fill in the `stackIds` of earlier batches too. */
export interface StackLinks {
  /** For each part: the id of each row's kernel stack, or 0. */
  readonly stackIds: readonly Int32Array[];
  /** For each position: the value for `SWITCH.stackSlot`. */
  readonly slots: Int32Array;
}

interface LinkedRows extends LinkReader<number> {
  readonly times: Int32Array;
  readonly cpus: Uint16Array;
  /** Of a kernel stack of addresses. */
  readonly frames: Column | undefined;
}

interface CpuLinks {
  readonly linker: StackLinker<number>;
  /** For each slot: the `stackIds` of the event in it, and its row there. */
  readonly stackIds: Int32Array[];
  readonly rows: Int32Array;
  /** The halves of the times at which events follow lost ones, latest first. */
  readonly gaps: [high: number, low: number][];
}

export class BatchLinker {
  readonly #machine: Machine;
  readonly #cpus: CpuLinks[] = [];
  readonly #roleOf = remembered((event: EventSource) => stackRoleOf(parseEventFormat(event)));
  readonly #isTracing = remembered((address: number | bigint) =>
    TRACING_FRAME.test(this.#machine.compiler.facts.symbols.find(BigInt(address))?.name ?? ''),
  );

  constructor(machine: Machine) {
    this.#machine = machine;
  }

  link({ parts, order, losses }: ScannedBatch): StackLinks {
    for (const { cpu, time } of inLossOrder(losses)) {
      this.#linksOf(cpu).gaps.unshift(splitHalves(time));
    }
    const views = parts.map((part) => this.#viewOf(part));
    const stackIds = parts.map(({ rowCount }) => new Int32Array(rowCount));
    const slots = new Int32Array(order.length);
    const rows = new Int32Array(parts.length);
    for (let position = 0; position < order.length; position++) {
      const view = views[order[position]];
      const row = rows[order[position]]++;
      const links = this.#linksOf(view.cpus[row]);
      for (const { gaps } = links; gaps.length > 0; gaps.pop()) {
        const gap = gaps[gaps.length - 1];
        if ((view.times[2 * row + 1] - gap[0] || (view.times[2 * row] >>> 0) - gap[1]) < 0) break;
        links.linker.addGap();
      }
      const slot = links.linker.add(row, view);
      const isStack = view.stackKind !== NO_STACK;
      if (slot === NO_SLOT) {
        slots[position] = isStack ? STACK_SLOT.noOwner : STACK_SLOT.ownsNone;
        continue;
      }
      slots[position] = STACK_SLOT.first + view.cpus[row] * SLOT_COUNT + slot;
      if (view.frames) links.stackIds[slot][links.rows[slot]] = this.#idOf(view.frames, row);
      if (isStack) continue;
      links.stackIds[slot] = stackIds[order[position]];
      links.rows[slot] = row;
    }
    return { stackIds, slots };
  }

  #linksOf(cpu: number): CpuLinks {
    this.#cpus[cpu] ??= {
      linker: new StackLinker(),
      stackIds: [],
      rows: new Int32Array(SLOT_COUNT),
      gaps: [],
    };
    return this.#cpus[cpu];
  }

  #idOf({ offsets, values }: Column, row: number): number {
    let first = offsets[row];
    while (first < offsets[row + 1] && this.#isTracing(values[first])) first++;
    return this.#machine.texts.idOfStack(values.subarray(first, offsets[row + 1]));
  }

  #viewOf({ table, columns }: TableRows): LinkedRows {
    const role = this.#roleOf(this.#machine.compiler.eventOf(table.eventId as number));
    const columnOf = (name: string): Column | undefined => columns[columnIndexOf(table, name)];
    const readerOf = (column: Column | undefined): ((row: number) => number) => {
      const cells = column && new Cells(column, null);
      return (row) => (cells?.isScalar ? cells.low(row) : 0);
    };
    const caller = role.stackKind === NO_STACK ? undefined : columnOf('caller');
    const frames = caller?.isList && caller.value !== 'string' ? caller : undefined;
    const addresses = frames && new Cells(frames, null);
    return {
      ...role,
      times: wordsOf((columnOf(TIME_COLUMN) as Column).values),
      cpus: columnOf(CPU_COLUMN)?.values as Uint16Array,
      frames: role.stackKind === 0 ? frames : undefined,
      pid: readerOf(columnOf('common_pid')),
      flags: readerOf(columnOf('common_flags')),
      caller: table.table === CALL_TABLE ? readerOf(columnOf('parent_ip')) : undefined,
      hasFrame:
        addresses &&
        ((row, addressLow) => {
          for (let at = frames.offsets[row]; at < frames.offsets[row + 1]; at++) {
            if (addresses.low(at) === addressLow) return true;
          }
          return false;
        }),
    };
  }
}
