// The rows of `irq_slice`. What interrupts something lies inside it, on the same CPU.

import { counted } from '../../base/text.js';
import { FunctionNames } from '../../enrich/function-names.js';
import { KernelNames } from '../../enrich/print/kernel-names.js';
import { WordCache } from '../../enrich/print/word-cache.js';
import { CPU_COLUMN, type TableRows } from '../../table/table.js';
import type { Clock } from '../clock.js';
import {
  functionsOf,
  integersOf,
  isAbsent,
  requireFields,
  smallAt,
  stringReader,
  stringsOf,
  textIdAt,
} from '../fields.js';
import { NO_SLICE, OpenSlices } from '../open-slices.js';
import type { RowContext, RowHandler, RowOperator } from '../operator.js';
import type { SliceRows } from '../rows.js';

export const SOFTIRQ_NAMES: readonly string[] =
  'HI TIMER NET_TX NET_RX BLOCK IRQ_POLL TASKLET SCHED HRTIMER RCU'.split(' ');

/** A kind's number is its place here. The names of the soft interrupts follow. */
const KIND_NAMES = ['irq', 'vector', 'softirq', 'nmi'];
const [HANDLER, VECTOR, SOFTIRQ, NMI] = KIND_NAMES.keys();

// The fields of an open slice. `INNER` is the time of those that have interrupted it.
const KIND = 0;
const NUMBER = 1;
const NAME = 2;
const START = 3;
const INNER = 4;
const FIELD_COUNT = 5;
/** More than any kernel nests. Beyond it, exits are missing. */
const MOST_NESTED = 8;

export class Interrupts implements RowOperator {
  readonly #clock: Clock;
  readonly #symbols = new FunctionNames();
  readonly #rows: SliceRows;
  readonly #open = new OpenSlices(1, FIELD_COUNT);
  readonly #reasons: WordCache<number>;
  readonly #isInNanoseconds: boolean;
  readonly #countEndless: () => void;
  readonly #countUntimed: () => void;
  /** A bit for each kind. If its exits were not recorded, an entry is not taken to last. */
  #exitKinds = 0;

  constructor(context: RowContext) {
    const { names } = this.#symbols;
    const kernel = new KernelNames(context.capture);
    const counter = (noun: string, reason: string): (() => void) =>
      context.counter((count) => `left out ${counted(count, noun)}: ${reason}`);
    for (const name of [...KIND_NAMES, ...SOFTIRQ_NAMES]) names.idOf(name);
    this.#clock = context.clock;
    this.#rows = context.open(names);
    this.#reasons = new WordCache((address) => names.idOf(kernel.stringAt(address) ?? 'ipi'));
    this.#isInNanoseconds = context.origin.clockUnit === 'ns';
    this.#countEndless = counter('interrupt', 'the exit is missing');
    this.#countUntimed = counter('NMI', 'its duration is missing, or the clock has no unit');
  }

  bind(part: TableRows): RowHandler {
    const { system, name } = part.table;
    if (system === 'nmi') return this.#bindNmi(part);
    const cpus = integersOf(part, CPU_COLUMN);
    const numbers = integersOf(part, 'irq', 'vec', 'vector');
    const kind = system !== 'irq' ? VECTOR : name.startsWith('softirq') ? SOFTIRQ : HANDLER;
    if (kind !== VECTOR) requireFields('irq_slice', part, kind === SOFTIRQ ? 'vec' : 'irq');
    if (name.endsWith('_exit'))
      return (row) => this.#leave(cpus.low(row), kind, smallAt(numbers, row));
    const nameOf = this.#namerOf(part, kind);
    return (row) => this.#enter(cpus.low(row), kind, smallAt(numbers, row), nameOf(row));
  }

  beginGap(cpu: number): void {
    const open = this.#open;
    open.key[0] = cpu;
    for (let slice = open.select(); slice !== NO_SLICE; slice = open.pop()) this.#cut(slice);
  }

  finish(): void {
    this.#open.clear((slice) => this.#cut(slice));
  }

  #namerOf(part: TableRows, kind: number): (row: number) => number {
    const { names } = this.#symbols;
    if (kind === SOFTIRQ) {
      const vectors = integersOf(part, 'vec');
      const isKnown = (vector: number): boolean => vector >= 0 && vector < SOFTIRQ_NAMES.length;
      return (row) =>
        isKnown(smallAt(vectors, row)) ? KIND_NAMES.length + vectors.low(row) : Number.NaN;
    }
    if (kind === HANDLER) {
      const given = stringsOf(part, names, 'name');
      return (row) => textIdAt(given, row);
    }
    const own = names.idOf(part.table.name.replace(/_entry$/, ''));
    const addresses = integersOf(part, 'reason');
    if (!isAbsent(addresses))
      return (row) => this.#reasons.get(addresses.high(row), addresses.low(row));
    const printed = stringReader(stringsOf(part, null, 'reason', 'message'), (text) =>
      names.idOf(text.replace(/^\((.*)\)$/, '$1')),
    );
    return (row) => printed(row) ?? own;
  }

  /** Its one event comes as the handler ends. */
  #bindNmi(part: TableRows): RowHandler {
    const [cpus, durations] = [integersOf(part, CPU_COLUMN), integersOf(part, 'delta_ns')];
    const nameAt = functionsOf(part, this.#symbols, 'handler');
    const open = this.#open;
    return (row) => {
      const duration = durations.number(row);
      if (!(duration >= 0 && this.#isInNanoseconds)) return this.#countUntimed();
      open.key[0] = cpus.low(row);
      const outer = open.select();
      const earliest = outer === NO_SLICE ? Number.NEGATIVE_INFINITY : open.values[outer + START];
      const slice = this.#push(NMI, Number.NaN, nameAt(row));
      open.values[slice + START] = Math.max(this.#clock.now - duration, earliest);
      this.#write(slice, false);
      open.pop();
    };
  }

  /** The innermost open slice of this kind and number, on the CPU that is selected with it. */
  #find(cpu: number, kind: number, number: number): number {
    const open = this.#open;
    const { values } = open;
    open.key[0] = cpu;
    let slice = open.select();
    for (; slice !== NO_SLICE; slice = open.outerOf(slice)) {
      if (values[slice + KIND] === kind && Object.is(values[slice + NUMBER], number)) break;
    }
    return slice;
  }

  #enter(cpu: number, kind: number, number: number, name: number): void {
    if (this.#clock.gapCounts[cpu] > 0) return;
    const open = this.#open;
    open.key[0] = cpu;
    for (
      let top = open.select();
      top !== NO_SLICE && !this.#mayHold(top, kind, number);
      top = open.pop()
    )
      this.#countEndless();
    this.#push(kind, number, name);
  }

  /** A soft interrupt begins inside nothing. A handler may call others, as that of a GPIO chip does. */
  #mayHold(top: number, kind: number, number: number): boolean {
    const open = this.#open;
    let depth = 0;
    for (let slice = top; slice !== NO_SLICE; slice = open.outerOf(slice)) {
      const isSame =
        open.values[slice + KIND] === kind && Object.is(open.values[slice + NUMBER], number);
      if (kind === SOFTIRQ || isSame || ++depth === MOST_NESTED) return false;
    }
    return true;
  }

  #push(kind: number, number: number, name: number): number {
    const slice = this.#open.push();
    const { values } = this.#open;
    values[slice + KIND] = kind;
    values[slice + NUMBER] = number;
    values[slice + NAME] = name;
    values[slice + START] = this.#clock.now;
    values[slice + INNER] = 0;
    return slice;
  }

  #leave(cpu: number, kind: number, number: number): void {
    const open = this.#open;
    const slice = this.#find(cpu, kind, number);
    this.#exitKinds |= 1 << kind;
    if (slice === NO_SLICE) return;
    for (let top = open.select(); top !== slice; top = open.pop()) this.#countEndless();
    this.#write(slice, false);
    open.pop();
  }

  #cut(slice: number): void {
    if (this.#exitKinds & (1 << this.#open.values[slice + KIND])) this.#write(slice, true);
  }

  #write(slice: number, isClipped: boolean): void {
    const open = this.#open;
    const rows = this.#rows;
    const { values } = open;
    const length = this.#clock.lengthFrom(values[slice + START]);
    const outer = open.outerOf(slice);
    if (outer !== NO_SLICE) values[outer + INNER] += length;
    const row = rows.add(values[slice + START], open.key[0], isClipped);
    rows.set(rows.at.kind, row, values[slice + KIND]);
    rows.set(rows.at.name, row, values[slice + NAME]);
    rows.set(rows.at.number, row, values[slice + NUMBER]);
    rows.set(rows.at.self_duration, row, Math.max(length - values[slice + INNER], 0));
  }
}
