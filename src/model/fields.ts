// Reads the fields of events. Kernels and texts differ, so a field that is absent reads as null.

import { RingmillError } from '../base/error.js';
import type { FunctionNames } from '../enrich/function-names.js';
import { ADDRESS_OR_ID } from '../format/metadata/format-text.js';
import { Cells } from '../table/cells.js';
import { NO_NUMBER } from '../table/column-builder.js';
import { type Column, plainColumn } from '../table/packed.js';
import { columnIndexOf, type TableRows } from '../table/table.js';
import type { TextNumbers } from '../table/texts.js';

/** The numbers that Perfetto gives to functions fit in these, and no address of a kernel's does. */
const ID_BITS = 24;
/** With no bit of validity, every row is null. */
const NULLS = new Cells({ ...plainColumn('int32', new Int32Array()), nullCount: 1 }, null);

function findField(
  { table, columns }: TableRows,
  names: readonly string[],
  fits: (column: Column) => boolean,
): Column | undefined {
  return names
    .map((name): Column | undefined => columns[columnIndexOf(table, name)])
    .find((column) => column && !column.isList && fits(column));
}

/** The first of `names` that the event has as an integer. */
export function integersOf(part: TableRows, ...names: string[]): Cells {
  const column = findField(part, names, ({ value }) => value.includes('int') || value === 'bool');
  return column ? new Cells(column, null) : NULLS;
}

/** The first of `names` that the event has as a string. `textIdAt` needs `texts`. */
export function stringsOf(part: TableRows, texts: TextNumbers | null, ...names: string[]): Cells {
  const column = findField(part, names, ({ value }) => value === 'string');
  return column ? new Cells(column, texts) : NULLS;
}

export function isAbsent(cells: Cells): boolean {
  return cells === NULLS;
}

/** Of a field that fits in 32 bits. NaN for a null. */
export function smallAt(cells: Cells, row: number): number {
  return cells.isNull(row) ? Number.NaN : cells.low(row);
}

/** NaN for a null. */
export function textIdAt(cells: Cells, row: number): number {
  return cells.isNull(row) ? Number.NaN : cells.firstWord(row);
}

/** For a hot loop: the values as 32-bit integers, with `NO_NUMBER` for a null. */
export function smallsOf(cells: Cells, rowCount: number): Int32Array {
  if (cells.shift === 0 && cells.column.nullCount === 0) return cells.words;
  return new Int32Array(rowCount).map((_, row) => (cells.isNull(row) ? NO_NUMBER : cells.low(row)));
}

/** Gives the number of the function that a field has the address or the name of. NaN for a null. */
export function functionsOf(
  part: TableRows,
  symbols: FunctionNames,
  name: string,
  withModules = false,
): (row: number) => number {
  const names = stringsOf(part, null, name);
  const cells = isAbsent(names) ? integersOf(part, name) : names;
  const nameOf = symbols.namer(part, cells, withModules);
  const mayBeId = part.table.schema.metadata['ftrace.format']?.includes(
    `${ADDRESS_OR_ID} ${name};`,
  );
  if (!mayBeId) return (row) => (cells.isNull(row) ? Number.NaN : nameOf(row));
  const texts = stringsOf(part, null, `${name}_text`);
  const textOf = symbols.namer(part, texts);
  return (row) => {
    if (!texts.isNull(row)) return textOf(row);
    const isAddress =
      !cells.isNull(row) && (cells.high(row) !== 0 || cells.low(row) >>> ID_BITS !== 0);
    return isAddress ? nameOf(row) : Number.NaN;
  };
}

/** For the integers without which an event says nothing. `owner` is the table that needs them. */
export function requireFields(owner: string, part: TableRows, ...names: string[]): void {
  const missing = names.find((name) => isAbsent(integersOf(part, name)));
  if (missing === undefined) return;
  throw new RingmillError(
    'UNSUPPORTED_INPUT',
    `${owner}: ${part.table.table} has no column "${missing}" of integers`,
  );
}

/** Gives what `read` makes of a row's string. It is asked once for each distinct one. */
export function stringReader<Value>(
  cells: Cells,
  read: (text: string) => Value,
): (row: number) => Value | null {
  const known = new Array<Value | undefined>(cells.column.dictionaryOffsets.length);
  return (row) => {
    if (cells.isNull(row)) return null;
    const code = cells.low(row);
    if (known[code] === undefined) known[code] = read(cells.item(row) as string);
    return known[code];
  };
}
