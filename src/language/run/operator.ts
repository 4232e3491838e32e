// The trigger machine as an ordered operator.

import type { Steps } from '../../base/steps.js';
import { type Operator, operate } from '../../engine/operator.js';
import { type PackedSlice, readOrdered, type ScannedBatch } from '../../engine/ordered.js';
import type { Scan } from '../../engine/scan.js';
import type { OrderedBatch } from '../../table/table.js';
import { grown } from '../../table/words.js';
import { SWITCH } from '../trigger/event-code.js';
import { Machine } from '../trigger/machine.js';
import type { ProgramPlan } from './plan.js';
import { noteShortfalls } from './shortfalls.js';
import { BatchLinker, type StackLinks } from './stack-links.js';

/** It, and the machine's log of the synthetic events that it made, last until the next is asked for. */
export interface PlayedBatch extends ScannedBatch {
  readonly machine: Machine;
  /** For each position: the buffer that the row was written to, or 0. */
  readonly buffers: Uint8Array;
}

// An event's stack may lie in a later batch, so this many more rows are linked before it is played.
const STACK_LOOKAHEAD_ROWS = 1 << 14;

const IGNORE = (): number => 0;

class TriggerOperator implements Operator<ScannedBatch> {
  readonly #plan: ProgramPlan;
  readonly #machines: Machine[];
  readonly #send: (batch: PlayedBatch) => void;
  readonly #waiting: { batch: ScannedBatch; links: StackLinks | undefined; playableAt: number }[] =
    [];
  #instance: string | undefined;
  #linker: BatchLinker | null = null;
  #rowCount = 0;
  #buffers = new Uint8Array();

  constructor(plan: ProgramPlan, machines: Machine[], send: (batch: PlayedBatch) => void) {
    this.#plan = plan;
    this.#machines = machines;
    this.#send = send;
  }

  *process(batch: ScannedBatch): Steps<void> {
    if (batch.instance !== this.#instance) {
      yield* this.finalize();
      const { compiler, instance } = this.#plan;
      const machine = new Machine(compiler, instance.callbacks);
      this.#machines.push(machine);
      this.#instance = batch.instance;
      this.#linker = compiler.usesStacks ? new BatchLinker(machine) : null;
    }
    const links = this.#linker?.link(batch);
    this.#rowCount += batch.order.length;
    this.#waiting.push({
      batch,
      links,
      playableAt: this.#rowCount + (links ? STACK_LOOKAHEAD_ROWS : 0),
    });
    yield* this.#playUpTo(this.#rowCount);
  }

  finalize(): Steps<void> {
    return this.#playUpTo(Number.POSITIVE_INFINITY);
  }

  *#playUpTo(rowCount: number): Steps<void> {
    while (this.#waiting[0]?.playableAt <= rowCount) {
      const [{ batch, links }] = this.#waiting.splice(0, 1);
      const machine = this.#machines[this.#machines.length - 1];
      this.#buffers = grown(this.#buffers, batch.order.length);
      play(machine, batch, links, this.#buffers);
      this.#send({ ...batch, machine, buffers: this.#buffers });
      yield;
    }
  }
}

/** Runs the machine over a batch, and says in `buffers` where each row was written to. */
export function play(
  machine: Machine,
  { parts, order }: OrderedBatch,
  links: StackLinks | undefined,
  buffers: Uint8Array,
): void {
  const { compiler, log, switches } = machine;
  const handles = parts.map(({ table, columns }, index) => {
    const event = compiler.eventOf(table.eventId as number);
    if (!compiler.needs(event)) return IGNORE;
    const handler = machine.handlerOf(event);
    const planned = compiler.facts.fieldsOf(event).spread(table.schema, columns);
    handler.bind({ columns: planned, stackIds: links?.stackIds[index] });
    return handler.handle;
  });
  const rows = new Int32Array(parts.length);
  const slots = links?.slots ?? null;
  log.clear();
  if (compiler.renumbersDepths) machine.depths.reserve(order.length);
  for (let position = 0; position < order.length; position++) {
    const part = order[position];
    log.position = position;
    if (slots !== null) switches[SWITCH.stackSlot] = slots[position];
    buffers[position] = handles[part](rows[part]++);
  }
}

/** Each instance that is read gets a machine of its own, which is added to `machines`. */
export async function* playProgram(
  scan: Scan<PackedSlice>,
  plan: ProgramPlan,
  machines: Machine[] = [],
): AsyncGenerator<PlayedBatch, void, undefined> {
  const create = (send: (batch: PlayedBatch) => void) => new TriggerOperator(plan, machines, send);
  yield* operate(plan.derivation?.read(scan) ?? readOrdered(scan), create, plan.request.signal);
  noteShortfalls(scan.tally, plan, machines);
}
