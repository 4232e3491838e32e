// Feeds native/model/system_calls.h, which makes `syscall_slice`.

import type { ModelField } from '../../base/addon-types.js';
import { remembered } from '../../base/remembered.js';
import { counted } from '../../base/text.js';
import type { Architecture } from '../../format/architecture.js';
import { guessArchitecture, syscallName } from '../../format/syscall-names.js';
import { NO_NUMBER } from '../../table/column-builder.js';
import { Dictionary } from '../../table/dictionary.js';
import type { TableRows } from '../../table/table.js';
import { integersOf, requireFields } from '../fields.js';
import type { ModelSpec, WantedTable } from '../operator.js';
import {
  computedField,
  constant,
  type Feed,
  type Feeder,
  integerField,
  nameField,
} from './events.js';

const NEVER_RETURNING = ['exit', 'exit_group'];
/** Those two lie below this on every architecture. */
const USUAL_CALL_COUNT = 256;

/** Null with no architecture. */
export function nameOfSyscall(arch: Architecture | null, id: number): string | null {
  return arch && (syscallName(arch, id)?.replace(/^sys_/, '') ?? `unknown_${id}`);
}

export const nameOfSyscallEvent = (event: string): string =>
  event.replace(/^sys_(?:enter|exit)_/, '');

/** Whether each row has one, and its halves. */
function resultFields(part: TableRows): ModelField[] {
  const results = integersOf(part, 'ret');
  const { words, shift, column } = results;
  if (shift === 1 && column.nullCount === 0)
    return [constant(1), { words, stride: 2 }, { words: words.subarray(1), stride: 2 }];
  if (words.length === 0) return [constant(0)];
  const readers = [
    (row: number) => Number(!results.isNull(row)),
    (row: number) => results.low(row),
    (row: number) => results.high(row),
  ];
  return readers.map((read) => computedField(part, read));
}

export class SyscallFeeder implements Feeder {
  readonly texts: Dictionary = new Dictionary();
  readonly neverReturning: Int32Array;
  /** Null if raw calls get no names. */
  readonly #nameOf: ((id: number) => number) | null;

  constructor(spec: ModelSpec, [{ table }]: readonly WantedTable[]) {
    const arch = spec.arch ?? guessArchitecture(spec.capture);
    const ids = Int32Array.from({ length: USUAL_CALL_COUNT }, (_, id) => id);
    const hasNames = arch !== null && table.schema.columns.some(({ name }) => name === 'name');
    this.neverReturning = ids.filter((id) =>
      NEVER_RETURNING.includes(String(nameOfSyscall(arch, id))),
    );
    this.#nameOf = hasNames
      ? remembered((id: number) => this.texts.idOf(nameOfSyscall(arch, id) as string))
      : null;
  }

  feed(part: TableRows): Feed {
    const { system, name } = part.table;
    const [isRaw, isExit, own] = [
      system === 'raw_syscalls',
      name.startsWith('sys_exit'),
      nameOfSyscallEvent(name),
    ];
    const pids = integerField(part, 'common_pid');
    if (system === 'sched' || NEVER_RETURNING.includes(own)) return ['taskExit', pids];
    if (isRaw) requireFields('syscall_slice', part, 'id');
    const names = isRaw ? this.#namesOf(part, isExit) : constant(this.texts.idOf(own));
    const fields = [
      pids,
      constant(Number(isRaw)),
      integerField(part, isRaw ? 'id' : '__syscall_nr'),
      names,
    ];
    return isExit
      ? ['callExit', ...fields, ...resultFields(part)]
      : ['callEntry', ...fields, nameField(part, this.texts, 'common_comm')];
  }

  describe(faultCount: number): string {
    return `left out ${counted(faultCount, 'call')}: the exit is missing`;
  }

  #namesOf(part: TableRows, isExit: boolean): ModelField {
    const [nameOf, ids] = [this.#nameOf, integersOf(part, 'id')];
    return nameOf === null || isExit
      ? constant(NO_NUMBER)
      : computedField(part, (row) => nameOf(ids.low(row)));
  }
}
