// Stages that take rows of a derived table into tables of their own.

import { remembered } from '../../base/remembered.js';
import { counted } from '../../base/text.js';
import { integersOf } from '../../model/fields.js';
import { matcherOf, needsOf, type Stage, stageOf } from '../../pipeline/stage.js';
import { keepTables, routeRows } from '../../table/ordered-batch.js';
import type { Table, TableRows } from '../../table/table.js';
import type { AnalysisContext } from './definition.js';

/** Of the slices whose both ends are real. The length of any other is no latency. */
export interface WholeSlices {
  readonly of: string;
  /** Those that it and later stages read. */
  readonly columns: readonly string[];
  /** The tables that it makes. */
  readonly into: readonly string[];
  /** Gives the index in `into` for each row, or -1 for none. Default: the first. */
  readonly sorterOf?: (part: TableRows) => (row: number) => number | null;
  /** What a row is, for the warning. */
  readonly noun: string;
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
    : ['is_clipped', 'duration', 'pid', 'comm', ...columns];
  return stageOf({
    name: 'slices',
    needs: needsOf([of], exported),
    madeTables: into,
    create(port) {
      const isOwn = matcherOf([of]);
      const tablesOf = remembered((table: Table) => into.map((name) => renamed(table, name)));
      let [clippedCount, hasLosses] = [0, false];
      const routeOf = (part: TableRows) => {
        const [clipped, sort] = [integersOf(part, 'is_clipped').words, sorterOf?.(part)];
        const choices = new Uint8Array(part.rowCount);
        for (let row = 0; row < choices.length; row++) {
          const choice = sort ? (sort(row) ?? -1) + 1 : 1;
          if (clipped[row] === 0) choices[row] = choice;
          else if (choice !== 0) clippedCount++;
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
