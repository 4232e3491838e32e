// The ordered task: plays the workers' slices, one after another, on the calling thread.

import type { Scan, SliceResult } from '../../engine/scan.js';
import { rowCountOf } from '../../table/packed.js';
import { EventColumns } from '../trigger/event-columns.js';
import { Machine } from '../trigger/machine.js';
import { type Part, play, StackLinker, type Stretch } from '../trigger/player.js';
import type { SliceFeed, TriggerTaskOptions } from './ordered-task.js';
import type { ProgramPlan } from './plan.js';
import { noteShortfalls } from './shortfalls.js';

export interface PlayedStretch extends Stretch {
  /** The buffer that each row was written to, or 0. */
  readonly buffers: Uint8Array;
}

export interface ReadySlice extends SliceResult<SliceFeed> {
  readonly machine: Machine;
  /** Each stretch, and the machine's log of it, last only until the next is asked for. */
  play(): Generator<PlayedStretch>;
}

type FeedScan = Pick<Scan<SliceFeed>, 'results' | 'pool' | 'tally'>;

// An event's stack may lie in a later slice, so this many rows are linked before it is played.
const STACK_LOOKAHEAD_ROWS = 8192;

export class OrderedRun {
  /** One for each instance that was read. */
  readonly machines: Machine[] = [];
  readonly #plan: ProgramPlan;
  readonly #scan: FeedScan;
  readonly #columns: EventColumns;
  #buffers = new Uint8Array();

  constructor(plan: ProgramPlan, scan: FeedScan, output: TriggerTaskOptions['output']) {
    this.#plan = plan;
    this.#scan = scan;
    this.#columns = new EventColumns(plan.compiler, output === 'records');
  }

  /** The caller plays each slice to its end before it asks for the next. */
  async *slices(): AsyncGenerator<ReadySlice> {
    const { compiler, instance: settings } = this.#plan;
    const waiting: { slice: ReadySlice; playableAt: number }[] = [];
    let current: { instance: string; machine: Machine; linker: StackLinker | null } | undefined;
    let rowCount = 0;
    for await (const slice of this.#scan.results()) {
      if (current?.instance !== slice.instance) {
        const machine = new Machine(compiler, settings.callbacks);
        this.machines.push(machine);
        const linker = compiler.usesStacks ? new StackLinker(machine) : null;
        current = { instance: slice.instance, machine, linker };
      }
      const { machine, linker } = current;
      const stretches = this.#unpack(slice.result);
      for (const stretch of stretches) {
        linker?.link(stretch);
        rowCount += stretch.order.length;
      }
      waiting.push({
        slice: { ...slice, machine, play: () => this.#play(machine, stretches, slice.result) },
        playableAt: rowCount + (linker ? STACK_LOOKAHEAD_ROWS : 0),
      });
      while (waiting.length > 0 && waiting[0].playableAt <= rowCount)
        yield waiting.splice(0, 1)[0].slice;
    }
    for (const { slice } of waiting) yield slice;
    noteShortfalls(this.#scan.tally, this.#plan, this.machines);
  }

  #unpack({ stretches }: SliceFeed): Stretch[] {
    return stretches.map(({ order, batches }) => {
      const parts: Part[] = [];
      for (const { table, eventId, batch } of batches) {
        const event = this.#plan.compiler.eventOf(eventId);
        parts[table] = {
          event,
          rowCount: rowCountOf(batch),
          columns: this.#columns.spread(event, batch),
        };
      }
      return { order, parts };
    });
  }

  *#play(machine: Machine, stretches: Stretch[], feed: SliceFeed): Generator<PlayedStretch> {
    const { pool } = this.#scan;
    for (const [index, stretch] of stretches.entries()) {
      const { order } = stretch;
      if (this.#buffers.length < order.length) this.#buffers = new Uint8Array(order.length * 2);
      play(machine, stretch, this.#buffers);
      yield { ...stretch, buffers: this.#buffers };
      pool.recycle(order);
      for (const { batch } of feed.stretches[index].batches) pool.recycle(batch);
    }
  }
}
