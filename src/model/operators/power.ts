// The rows of `frequency_slice` and `idle_slice`. Each event names its CPU, and gives its new state.

import { counted } from '../../base/text.js';
import { MAX_CPU_COUNT } from '../../input/capture.js';
import type { TableRows } from '../../table/table.js';
import { Texts } from '../../table/texts.js';
import type { Clock } from '../clock.js';
import { integersOf, smallAt } from '../fields.js';
import type { RowContext, RowHandler, RowOperator } from '../operator.js';
import type { SliceRows } from '../rows.js';

/** The `state` with which a CPU stops being idle. */
const AWAKE = -1;

abstract class CpuStates implements RowOperator {
  protected readonly clock: Clock;
  /** By CPU. NaN while it has none, or that is unknown. */
  protected readonly states: Float64Array = new Float64Array(MAX_CPU_COUNT).fill(Number.NaN);
  readonly #starts = new Float64Array(MAX_CPU_COUNT);
  readonly #cpus = new Set<number>();
  readonly #rows: SliceRows;
  readonly #column: number;
  readonly #countUnread: () => void;

  constructor(context: RowContext, column: string) {
    this.clock = context.clock;
    this.#rows = context.open(new Texts());
    this.#column = this.#rows.at[column];
    this.#countUnread = context.counter(
      (count) => `left out ${counted(count, 'event')} of an unknown form`,
    );
  }

  bind(part: TableRows): RowHandler {
    const [cpus, states] = [integersOf(part, 'cpu_id'), integersOf(part, 'state')];
    return (row) => {
      const cpu = smallAt(cpus, row);
      if (cpu >= 0 && cpu < MAX_CPU_COUNT && !states.isNull(row)) this.change(cpu, states.low(row));
      else this.#countUnread();
    };
  }

  abstract beginGap(cpu: number): void;

  finish(): void {
    for (const cpu of this.#cpus) this.end(cpu, true);
    this.#cpus.clear();
  }

  protected abstract change(cpu: number, state: number): void;

  protected begin(cpu: number, state: number): void {
    this.states[cpu] = state;
    this.#starts[cpu] = this.clock.now;
    this.#cpus.add(cpu);
  }

  protected end(cpu: number, isClipped: boolean): void {
    const state = this.states[cpu];
    const start = this.#starts[cpu];
    this.states[cpu] = Number.NaN;
    if (Number.isNaN(state) || (isClipped && start === this.clock.now)) return;
    this.#rows.set(this.#column, this.#rows.add(start, cpu, isClipped), state);
  }
}

export class Frequencies extends CpuStates {
  constructor(context: RowContext) {
    super(context, 'khz');
  }

  /** Any CPU may set the frequency of another. */
  beginGap(): void {
    this.finish();
  }

  protected change(cpu: number, khz: number): void {
    if (khz === this.states[cpu] || this.clock.gapCount > 0) return;
    this.end(cpu, false);
    this.begin(cpu, khz);
  }
}

export class IdleStates extends CpuStates {
  readonly #countEndless: () => void;

  constructor(context: RowContext) {
    super(context, 'state');
    this.#countEndless = context.counter(
      (count) => `left out ${counted(count, 'idle time')}: the end is missing`,
    );
  }

  beginGap(cpu: number): void {
    this.end(cpu, true);
  }

  protected change(cpu: number, state: number): void {
    if (this.clock.gapCounts[cpu] > 0) return;
    if (state === AWAKE) {
      this.end(cpu, false);
      return;
    }
    // Some drivers repeat the event that the kernel has just written.
    if (state === this.states[cpu]) return;
    if (!Number.isNaN(this.states[cpu])) this.#countEndless();
    this.begin(cpu, state);
  }
}
