// Pieces that several analyses share.
import { Outbox } from '../../engine/outbox.js';
import { matcherOf, needsOf, type Stage, stageOf } from '../../pipeline/stage.js';
import { eachRow } from '../../pipeline/stages/conditions.js';
import { Groups } from '../../pipeline/stages/groups.js';
import { scalarCells } from '../../table/cells.js';
import { columnOf } from '../../table/schema.js';
import { madeTable } from '../../table/table.js';
import { TableBuilder } from '../../table/table-builder.js';
import { Texts } from '../../table/texts.js';
import { grown } from '../../table/words.js';
import type { AnalysisContext, ResultColumn, TableSpec } from './definition.js';

type Formulas = Readonly<Record<string, string>>;

const columnMaker =
  (role: ResultColumn['role']) =>
  (name: string, from = name): ResultColumn => ({ name, role, from });

export const amount = columnMaker('amount');
export const id = columnMaker('id');
export const time = columnMaker('time');
export const real = columnMaker('real');
export const text = columnMaker('text');

export const TIMING: Formulas = {
  total_ns: 'sum(duration)',
  mean_ns: 'mean(duration)',
  p50_ns: 'p50(duration)',
  p90_ns: 'p90(duration)',
  p99_ns: 'p99(duration)',
  max_ns: 'max(duration)',
};

export const TIMING_COLUMNS: TableSpec['columns'] = Object.keys(TIMING).map((name) =>
  name === 'mean_ns' ? real(name) : name,
);

export function histogramTable(name: string, title: string, unit = 'ns'): TableSpec {
  const columns = [amount(`low_${unit}`, 'low'), amount(`high_${unit}`, 'high'), 'count'];
  return { name, title, columns, isHistogram: true };
}

/** How to have a row for each task, or for each name. */
export function perTask(
  { by }: AnalysisContext,
  pidColumn = 'common_pid',
  nameColumn = 'common_comm',
): { by: Formulas; naming: Formulas; columns: ResultColumn[] } {
  if (by === 'name') return { by: { comm: nameColumn }, naming: {}, columns: [text('comm')] };
  const naming = { comm: `last(${nameColumn})` };
  return { by: { pid: pidColumn }, naming, columns: [id('pid'), text('comm')] };
}

export interface StreakParameters {
  /** A streak is a task's events of one name, with no other of these between them. */
  readonly among: readonly string[];
  /** For some of those events, the table that gets a row for each streak. */
  readonly tables: Readonly<Record<string, string>>;
}

/** Passes the events on, and notes the task of each streak. */
export function streaks({ among, tables }: StreakParameters): Stage {
  const columns = [columnOf('common_pid', 'int32'), columnOf('common_comm', 'string')];
  const names = columns.map(({ name }) => name);
  return stageOf({
    name: 'streaks',
    needs: needsOf(among, names),
    madeTables: Object.values(tables),
    create(port) {
      const isAmong = matcherOf(among);
      const outbox = new Outbox((table) => port.passes(table) || isAmong(table));
      const builders = new Map(
        Object.entries(tables).map(([event, name]) => [
          event,
          new TableBuilder(madeTable(name, 'event', columns)),
        ]),
      );
      const [tasks, events] = [new Groups([['pid', 'common_pid']]), new Texts()];
      /** For each task: 1 more than the number of its last event's name. */
      let lastEvents = new Int32Array();
      return {
        process(batch) {
          const bound = batch.parts.map((part) => {
            if (!isAmong(part.table)) return null;
            const { name } = part.table;
            const cells = names.map((column) => scalarCells(part, column, null));
            return {
              cells,
              ids: tasks.idsOf(part).slice(),
              event: events.idOf(name) + 1,
              builder: builders.get(name),
            };
          });
          lastEvents = grown(lastEvents, tasks.count);
          outbox.begin(batch);
          eachRow(batch, (position, index, row) => {
            const part = bound[index];
            if (!part || lastEvents[part.ids[row]] === part.event) return;
            lastEvents[part.ids[row]] = part.event;
            if (!part.builder) return;
            outbox.addRow(part.builder, position);
            part.builder.columns[0].addFrom(part.cells[0], row);
            part.builder.columns[1].addFrom(part.cells[1], row);
          });
          port.send(outbox.finish());
        },
      };
    },
  });
}
