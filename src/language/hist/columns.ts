// A histogram as a table: a row for each entry.
import { claimName } from '../../base/text.js';
import { type ColumnSchema, columnOf } from '../../table/schema.js';
import type { Entries } from './entries.js';
import type { KeyNames } from './names.js';
import { isStatistic, type Term } from './spec.js';

export type HistCell = bigint | string | bigint[] | string[] | null;

export interface HistColumn {
  readonly schema: ColumnSchema;
  /** An action has kept it, so it is neither a key nor a value. */
  readonly isKept: boolean;
  cellOf(entry: number): HistCell;
}

export function histColumns(entries: Entries, names: KeyNames): HistColumn[] {
  const { hist, store } = entries;
  const { layout } = store;
  const columns: HistColumn[] = [];
  const takenNames = new Map<string, number>();
  let isKept = false;
  const add = (wanted: ColumnSchema, cellOf: HistColumn['cellOf']): void => {
    columns.push({
      schema: { ...wanted, name: claimName(wanted.name, takenNames) },
      isKept,
      cellOf,
    });
  };
  const addNumber = (name: string, at: number, isSigned: boolean): void =>
    add(columnOf(name, isSigned ? 'int64' : 'uint64'), (entry) =>
      entries.number(entry, at, isSigned),
    );
  const addTerm = (name: string, at: number, { holds, isSigned }: Term): void => {
    if (holds === 'number') addNumber(name, at, isSigned);
    if (holds === 'text') add(columnOf(name, 'string'), (entry) => entries.text(entry, at));
    if (holds !== 'stack') return;
    add(columnOf(name, 'uint64', true), (entry) => entries.frames(entry, at));
    add(columnOf(`${name}_sym`, 'string', true), (entry) =>
      entries.frames(entry, at).map((frame) => names.symbol(frame, true)),
    );
  };
  for (const [index, term] of hist.keys.entries()) {
    const { modifier } = term;
    const [name, at] = [term.name || term.spelling, index * 2];
    addTerm(modifier === 'log2' ? `${name}_log2` : name, at, term);
    if (modifier === 'sym' || modifier === 'sym-offset') {
      add(columnOf(`${name}_sym`, 'string'), (entry) =>
        names.symbol(entries.number(entry, at), modifier === 'sym-offset'),
      );
    } else if (modifier === 'syscall') {
      add(columnOf(`${name}_syscall`, 'string'), (entry) =>
        names.syscall(entries.number(entry, at)),
      );
    } else if (modifier === 'execname') {
      add(columnOf(`${name}_execname`, 'string'), (entry) =>
        entries.text(entry, layout.execname ?? 0),
      );
    }
  }
  addNumber('hitcount', layout.hitcount, false);
  for (const [index, term] of hist.values.entries()) {
    // A share or a bar of the hit count adds nothing to a table.
    if (term.name === 'hitcount' && !isStatistic(term)) continue;
    const name = isStatistic(term)
      ? term.spelling.replace(/^\$/, '').replaceAll('.', '_')
      : term.name;
    addTerm(name || term.spelling, layout.values[index], term);
  }
  isKept = true;
  for (const [index, { handler, watched }] of hist.actions.entries()) {
    if (handler === 'onmatch') continue;
    const { name, term } = hist.variables[watched];
    addTerm(`${name}_${handler === 'onmax' ? 'max' : 'changed'}`, layout.watched[index], term);
  }
  for (const [index, { name, term }] of hist.saved.entries())
    addTerm(name, layout.saved[index], term);
  return columns;
}
