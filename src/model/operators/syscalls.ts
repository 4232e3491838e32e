// The rows of `syscall_slice`, from `raw_syscalls` or from the events of single calls.

import { remembered } from '../../base/remembered.js';
import { counted } from '../../base/text.js';
import type { Architecture } from '../../format/architecture.js';
import { guessArchitecture, syscallName } from '../../format/syscall-names.js';
import { CPU_COLUMN, type TableRows } from '../../table/table.js';
import { Texts } from '../../table/texts.js';
import type { Clock } from '../clock.js';
import { integersOf, requireFields, smallAt, stringsOf, textIdAt } from '../fields.js';
import { NO_SLICE, OpenSlices } from '../open-slices.js';
import type { RowContext, RowHandler, RowOperator } from '../operator.js';
import type { SliceRows } from '../rows.js';

// The fields of an open call. `CALL` is what its exit must have: a raw number, or a name's.
const CALL = 0;
const ID = 1;
const NAME = 2;
const COMM = 3;
const CPU = 4;
const START = 5;
const FIELD_COUNT = 6;

/** Their names get the first numbers. */
const NEVER_RETURN = ['exit', 'exit_group'];
/** The return from a signal handler restores the registers, and so has neither number nor result. */
const NO_ID = -1;
const [RAW_ENTRY, RAW_EXIT, NAMED_EXIT] = [1, 2, 4];

/** Null with no architecture. */
export function nameOfSyscall(arch: Architecture | null, id: number): string | null {
  return arch && (syscallName(arch, id)?.replace(/^sys_/, '') ?? `unknown_${id}`);
}

export const nameOfSyscallEvent = (event: string): string =>
  event.replace(/^sys_(?:enter|exit)_/, '');

export class SystemCalls implements RowOperator {
  readonly #clock: Clock;
  readonly #texts = new Texts();
  readonly #rows: SliceRows;
  readonly #open = new OpenSlices(1, FIELD_COUNT);
  readonly #nameOf: (id: number) => number;
  readonly #countEndless: () => void;
  #seen = 0;

  constructor(context: RowContext) {
    const arch = context.arch ?? guessArchitecture(context.capture);
    const rows = context.open(this.#texts);
    for (const name of NEVER_RETURN) this.#texts.idOf(name);
    this.#clock = context.clock;
    this.#rows = rows;
    this.#nameOf = remembered((id: number) => {
      const name = nameOfSyscall(arch, id);
      return name === null ? Number.NaN : this.#texts.idOf(name);
    });
    this.#countEndless = context.counter(
      (count) => `left out ${counted(count, 'call')}: the exit is missing`,
    );
    rows.holdWide(rows.at.result);
  }

  bind(part: TableRows): RowHandler {
    const { system, name } = part.table;
    const open = this.#open;
    const [pids, cpus] = [integersOf(part, 'common_pid'), integersOf(part, CPU_COLUMN)];
    if (system === 'sched') {
      return (row) => {
        open.key[0] = pids.low(row);
        if (open.select() !== NO_SLICE) open.pop();
      };
    }
    const isRaw = system === 'raw_syscalls';
    if (isRaw) requireFields('syscall_slice', part, 'id');
    const ids = integersOf(part, isRaw ? 'id' : '__syscall_nr');
    const ownName = isRaw ? Number.NaN : this.#texts.idOf(nameOfSyscallEvent(name));
    // A capture with both forms has each call twice.
    const isPassedOver = (row: number): boolean =>
      pids.isNull(row) ||
      (isRaw ? ids.isNull(row) : (this.#seen & (RAW_ENTRY | RAW_EXIT)) === (RAW_ENTRY | RAW_EXIT));
    // No raw number is a fraction.
    const callAt = (row: number): number => (isRaw ? ids.low(row) : ownName + 0.5);
    if (name.startsWith('sys_exit')) {
      const results = integersOf(part, 'ret');
      const rows = this.#rows;
      return (row) => {
        if (isPassedOver(row)) return;
        this.#seen |= isRaw ? RAW_EXIT : NAMED_EXIT;
        open.key[0] = pids.low(row);
        const slice = open.select();
        const call = callAt(row);
        // A new task's first exit has no entry, and may find that of the last owner of its PID.
        if (slice === NO_SLICE || (open.values[slice + CALL] !== call && call !== NO_ID)) return;
        const made = this.#write(slice, cpus.low(row), false);
        if (call !== NO_ID) rows.setWide(rows.at.result, made, results, row);
        open.pop();
      };
    }
    const comms = stringsOf(part, this.#texts, 'common_comm');
    return (row) => {
      if (isPassedOver(row)) return;
      if (isRaw) this.#seen |= RAW_ENTRY;
      open.key[0] = pids.low(row);
      let slice = open.select();
      const call = callAt(row);
      if (slice === NO_SLICE) slice = open.push();
      else if (this.#wouldHaveExit(slice, isRaw)) this.#countEndless();
      const { values } = open;
      values[slice + CALL] = call;
      values[slice + ID] = smallAt(ids, row);
      values[slice + NAME] = isRaw ? this.#nameOf(ids.low(row)) : ownName;
      values[slice + COMM] = textIdAt(comms, row);
      values[slice + CPU] = cpus.low(row);
      values[slice + START] = this.#clock.now;
      if (this.#clock.gapCount === 0) return;
      this.#cut(slice);
      open.pop();
    };
  }

  /** A task may move to any CPU, and so a gap on any may hide the exit. */
  beginGap(): void {
    this.#open.clear((slice) => this.#cut(slice));
  }

  finish(): void {
    this.beginGap();
  }

  /** Of single calls, only some may have their exits recorded. */
  #wouldHaveExit(slice: number, isRaw: boolean): boolean {
    const { values } = this.#open;
    return isRaw && Number.isInteger(values[slice + CALL]) && this.#mayReturn(slice);
  }

  #mayReturn(slice: number): boolean {
    const hasExits = (this.#seen & (RAW_EXIT | NAMED_EXIT)) !== 0;
    return hasExits && !(this.#open.values[slice + NAME] < NEVER_RETURN.length);
  }

  #cut(slice: number): void {
    if (this.#mayReturn(slice)) this.#write(slice, this.#open.values[slice + CPU], true);
  }

  #write(slice: number, cpu: number, isClipped: boolean): number {
    const rows = this.#rows;
    const { values, key } = this.#open;
    const row = rows.add(values[slice + START], cpu, isClipped);
    rows.set(rows.at.pid, row, key[0]);
    rows.set(rows.at.comm, row, values[slice + COMM]);
    rows.set(rows.at.id, row, values[slice + ID]);
    rows.set(rows.at.name, row, values[slice + NAME]);
    return row;
  }
}
