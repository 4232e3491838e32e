// How events are handed to the addon's operators: see native/model/events.h.

import { addon } from '../../base/addon.js';
import type { ModelField } from '../../base/addon-types.js';
import type { Cells } from '../../table/cells.js';
import { NO_NUMBER } from '../../table/column-builder.js';
import { readDictionary } from '../../table/packed.js';
import type { TableRows } from '../../table/table.js';
import type { TextNumbers } from '../../table/texts.js';
import { integersOf, isAbsent, smallsOf, stringsOf } from '../fields.js';
import type { ThreadStacks } from './thread-stacks.js';

/** A kind's number is its place here. */
export const EVENT_KINDS = [
  'other',
  'switch',
  'waking',
  'wakeup',
  'wakeupNew',
  'blockedReason',
  'exec',
  'irqEntry',
  'irqExit',
  'nmi',
  'callEntry',
  'callExit',
  'taskExit',
  'frequency',
  'idle',
] as const;

/** The fields are in the order in which the kind's operator lists them. */
export type Feed = readonly [kind: (typeof EVENT_KINDS)[number], ...fields: ModelField[]];

/** Stands before one operator of the addon. */
export interface Feeder {
  /** Numbers the strings of its rows. */
  readonly texts: TextNumbers;
  /** Of `thread_state`, if it has stacks. */
  readonly stacks?: ThreadStacks | null;
  /** The raw numbers of the system calls that end their task. */
  readonly neverReturning?: Int32Array;
  /** For an event that the catalog lists among those that its table reads. Null passes it over. */
  feed(part: TableRows): Feed | null;
  batchDone?(): void;
  /** The warning for so many faults. */
  describe(faultCount: number): string;
}

export const constant = (value: number): ModelField => ({ words: Int32Array.of(value), stride: 0 });
export const listed = (words: Int32Array): ModelField => ({ words, stride: 1 });

/** The first of `names` that the event has as an integer. */
export function integerField(part: TableRows, ...names: string[]): ModelField {
  const cells = integersOf(part, ...names);
  if (isAbsent(cells)) return constant(NO_NUMBER);
  return cells.column.nullCount === 0
    ? { words: cells.words, stride: 1 + cells.shift }
    : listed(smallsOf(cells, part.rowCount));
}

/** `byCode` has a number for each string of the column's dictionary. */
function recodedField(cells: Cells, byCode: Int32Array, rowCount: number): ModelField {
  const ids = new Int32Array(rowCount);
  if (byCode.length > 0) addon().gatherWords({ words: byCode, shift: 0 }, cells.words, ids);
  for (let row = 0; cells.column.nullCount > 0 && row < ids.length; row++)
    if (cells.isNull(row)) ids[row] = NO_NUMBER;
  return listed(ids);
}

/** The number that `idOf` gives each string of the first of `names`. Null if the event has none of them. */
export function textField(
  part: TableRows,
  idOf: (text: string) => number,
  ...names: string[]
): ModelField | null {
  const cells = stringsOf(part, null, ...names);
  if (isAbsent(cells)) return null;
  const byCode = Int32Array.from(readDictionary(cells.column), (text) => idOf(text));
  return recodedField(cells, byCode, part.rowCount);
}

export function nameField(part: TableRows, texts: TextNumbers, name: string): ModelField {
  const cells = stringsOf(part, null, name);
  if (isAbsent(cells)) return constant(NO_NUMBER);
  const { dictionaryOffsets: offsets, dictionaryText: text } = cells.column;
  const byCode = offsets.subarray(1).map((end, code) => texts.idOfBytes(text, offsets[code], end));
  return recodedField(cells, byCode, part.rowCount);
}

/** What `read` gives for each row. NaN is a null. */
export function computedField({ rowCount }: TableRows, read: (row: number) => number): ModelField {
  const words = new Int32Array(rowCount);
  for (let row = 0; row < rowCount; row++) {
    const value = read(row);
    words[row] = Number.isNaN(value) ? NO_NUMBER : value;
  }
  return listed(words);
}
