// Stages that take rows of a derived table into tables of their own.

import { remembered } from '../../base/remembered.js';
import { counted } from '../../base/text.js';
import { matcherOf, needsOf, type Stage, stageOf } from '../../pipeline/stage.js';
import { findColumn } from '../../table/cells.js';
import { keepTables, routeRows } from '../../table/ordered-batch.js';
import { readDictionary } from '../../table/packed.js';
import type { Table, TableRows } from '../../table/table.js';
import type { AnalysisContext } from './definition.js';

/** Of the slices whose both ends are real. The length of any other is no latency. */
export interface WholeSlices {
  readonly of: string;
  /** Those that it and later stages read. */
  readonly columns: readonly string[];
  /** The tables that it makes. */
  readonly into: readonly string[];
  /** Gives each row its place in `into`, from 1; or 0 for none. Default: the first. */
  readonly sorterOf?: (part: TableRows) => Uint8Array;
  /** What a row is, for the warning. */
  readonly noun: string;
}

function recode(codes: Int32Array, byCode: Uint8Array, numbers: Uint8Array): Uint8Array {
  for (let row = 0; row < numbers.length; row++) numbers[row] = byCode[codes[row]];
  return numbers;
}

/** Gives each row the number, below 256, that `numberOf` gives the text in a column with no nulls. */
export function numbersByText(
  part: TableRows,
  name: string,
  numberOf: (text: string) => number,
): Uint8Array {
  const column = findColumn(part, name);
  const byCode = Uint8Array.from(readDictionary(column), numberOf);
  return recode(column.values as Int32Array, byCode, new Uint8Array(part.rowCount));
}

function renamed(table: Table, name: string): Table {
  return {
    ...table,
    system: '',
    name,
    table: name,
    kind: 'interval',
    isMade: true,
    eventId: undefined,
  };
}

/** For a timeline: the slices that pass the test, clipped or not, with `nameColumn` as their `name`. */
export function slicesAs(
  of: string,
  into: string,
  nameColumn: string,
  testOf: (part: TableRows) => (row: number) => boolean = () => () => true,
): Stage {
  return stageOf({
    name: 'slices',
    needs: needsOf([of], null),
    madeTables: [into],
    create(port) {
      const isOwn = matcherOf([of]);
      const tableOf = remembered(({ schema, ...table }: Table) => {
        const columns = schema.columns.map((column) =>
          column.name === nameColumn ? { ...column, name: 'name' } : column,
        );
        return renamed({ ...table, schema: { ...schema, columns } }, into);
      });
      const routeOf = (part: TableRows) => {
        const test = testOf(part);
        return {
          tables: [tableOf(part.table)],
          choices: new Uint8Array(part.rowCount).map((_, row) => Number(test(row))),
        };
      };
      return {
        process: (batch) =>
          port.send(
            routeRows(
              batch,
              batch.parts.map((part) =>
                isOwn(part.table) ? routeOf(part) : port.passes(part.table),
              ),
            ),
          ),
      };
    },
  });
}

export function wholeSlices(
  context: AnalysisContext,
  { of, columns, into, sorterOf, noun }: WholeSlices,
): Stage {
  const exported = context.hasTimeline
    ? null
    : ['is_clipped', 'duration', ...columns, ...(context.by ? ['pid', 'comm'] : [])];
  return stageOf({
    name: 'slices',
    needs: needsOf([of], exported),
    madeTables: into,
    create(port) {
      const isOwn = matcherOf([of]);
      const tablesOf = remembered((table: Table) => into.map((name) => renamed(table, name)));
      let [clippedCount, hasLosses] = [0, false];
      const routeOf = (part: TableRows) => {
        const clipped = findColumn(part, 'is_clipped').values as Uint8Array;
        const choices = sorterOf?.(part) ?? new Uint8Array(part.rowCount).fill(1);
        for (let row = clipped.indexOf(1); row >= 0; row = clipped.indexOf(1, row + 1)) {
          clippedCount += Math.sign(choices[row]);
          choices[row] = 0;
        }
        return { tables: tablesOf(part.table), choices };
      };
      return {
        onLoss(loss) {
          hasLosses = true;
          port.send(loss);
        },
        process(batch) {
          const routes = batch.parts.map((part) =>
            isOwn(part.table) ? routeOf(part) : port.passes(part.table),
          );
          const made = routeRows(batch, routes);
          const passed = keepTables(batch, (table) => isOwn(table) && port.passes(table));
          // A later stage that reads the table itself only counts its rows, and needs no order.
          port.send(made);
          port.send(passed);
        },
        finalize() {
          // Every capture ends in the middle of something, which needs no warning.
          const causes = [
            hasLosses ? ['lost events'] : [],
            context.hasWindow ? ['the window'] : [],
          ].flat();
          if (clippedCount > 0 && causes.length > 0)
            port.warn(
              `did not time ${counted(clippedCount, noun)} that ${causes.join(', ')} or the capture's end cut short`,
            );
        },
      };
    },
  });
}
