// Feeds a machine with events in time order.

import type { EventSource } from '../../format/event-format.js';
import type { Column } from '../../table/packed.js';
import { CPU } from '../filter/fields.js';
import type { BoundRows } from '../filter/row-code.js';
import { CONTEXT_BITS, CONTEXT_COUNT, isKernelStack } from './gate-code.js';
import type { Machine } from './machine.js';

export interface Part extends BoundRows {
  readonly event: EventSource;
  readonly rowCount: number;
  stackIds?: Int32Array;
}

/** Some rows of several events. */
export interface Stretch {
  /** By table, with gaps. */
  readonly parts: readonly (Part | undefined)[];
  /** The table of each row. */
  readonly order: Uint16Array;
}

const IGNORE = (): number => 0;
/** A recorded stack starts inside the tracing code; a histogram's starts where the event is. */
const TRACING_FRAME =
  /^_*(?:trace_event_|traceiter_|trace_buffer_unlock|event_trigger|stacktrace_(?:count_)?trigger|trace_stack|ftrace_trace_stack)/;

/** Puts in `buffers` the buffer that each row was written to, or 0. Refills the machine's log. */
export function play(machine: Machine, { parts, order }: Stretch, buffers: Uint8Array): void {
  const handles = Array.from(parts, (part) => {
    if (!part || !machine.compiler.needs(part.event)) return IGNORE;
    const handler = machine.handlerOf(part.event);
    handler.bind(part);
    return handler.handle;
  });
  const rows = new Int32Array(parts.length);
  const { log } = machine;
  log.clear();
  if (machine.compiler.renumbersDepths) machine.depths.reserve(order.length);
  for (let position = 0; position < order.length; position++) {
    const table = order[position];
    log.position = position;
    buffers[position] = handles[table](rows[table]++);
  }
}

/** Gives each event the stack that the kernel wrote after it, on the same CPU and in its context. */
export class StackLinker {
  readonly #machine: Machine;
  /** For each CPU and context, the last event; and below it, the one that a synthetic event hides. */
  readonly #waiting = new Map<number, { ids: (Int32Array | null)[]; rows: number[] }>();

  readonly #tracingAddresses = new Map<number | bigint, boolean>();

  constructor(machine: Machine) {
    this.#machine = machine;
  }

  /** This may also fill in the stacks of the stretches before. */
  link({ parts, order }: Stretch): void {
    const views = Array.from(parts, (part) => part && this.#viewOf(part));
    const rows = new Int32Array(parts.length);
    for (const table of order) {
      const view = views[table];
      const row = rows[table]++;
      if (!view || view.isUserStack) continue;
      const context = (Number(view.flags?.[row] ?? 0) >> 3) & CONTEXT_BITS;
      const slot = Number(view.cpus[row]) * CONTEXT_COUNT + context;
      const waiting = this.#waiting.get(slot) ?? { ids: [null, null], rows: [0, 0] };
      this.#waiting.set(slot, waiting);
      if (view.frames) {
        const level = waiting.ids[1] ? 1 : 0;
        const { offsets, values } = view.frames;
        const ids = waiting.ids[level];
        if (ids) {
          let first = offsets[row];
          while (first < offsets[row + 1] && this.#isTracing(values[first])) first++;
          const frames = values.subarray(first, offsets[row + 1]);
          ids[waiting.rows[level]] = this.#machine.texts.idOfStack(frames);
        }
        waiting.ids[level] = null;
      } else {
        waiting.ids[1] = null;
        waiting.ids[view.level] = view.stackIds;
        waiting.rows[view.level] = row;
      }
    }
  }

  #isTracing(address: number | bigint): boolean {
    let isTracing = this.#tracingAddresses.get(address);
    if (isTracing === undefined) {
      const symbol = this.#machine.compiler.facts.symbols.find(BigInt(address));
      isTracing = TRACING_FRAME.test(symbol?.name ?? '');
      this.#tracingAddresses.set(address, isTracing);
    }
    return isTracing;
  }

  #viewOf(part: Part): LinkView {
    const { event, columns, rowCount } = part;
    const { declared } = this.#machine.compiler.facts.fieldsOf(event);
    const columnOf = (name: string): Column | undefined =>
      columns[declared.find((field) => field.name === name)?.column ?? -1];
    part.stackIds = new Int32Array(rowCount);
    return {
      stackIds: part.stackIds,
      cpus: columns[CPU.column].values,
      flags: columnOf('common_flags')?.values,
      frames: isKernelStack(event) ? columnOf('caller') : undefined,
      isUserStack: event.table === 'ftrace/user_stack',
      level: Number(event.system === 'synthetic'),
    };
  }
}

interface LinkView {
  readonly stackIds: Int32Array;
  readonly cpus: Column['values'];
  readonly flags: Column['values'] | undefined;
  readonly frames: Column | undefined;
  readonly isUserStack: boolean;
  readonly level: number;
}
