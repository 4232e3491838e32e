// Pieces that several analyses share.
import { defineStage } from '../../pipeline/custom-stage.js';
import type { Stage } from '../../pipeline/stage.js';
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
  const columns = { common_pid: 'int32', common_comm: 'string' };
  const tableOf = new Map(Object.entries(tables));
  const copied = {};
  return defineStage({
    name: 'streaks',
    needs: Object.fromEntries(among.map((event) => [event, Object.keys(columns)])),
    tables: Object.fromEntries(Object.values(tables).map((name) => [name, { columns }])),
    initialize: () => new Map<number, string>(),
    process(event, { state: lastEvents, send, emit }) {
      send(event);
      const pid = event.number('common_pid');
      if (lastEvents.get(pid) === event.name) return;
      lastEvents.set(pid, event.name);
      const table = tableOf.get(event.name);
      if (table !== undefined) emit(table, copied);
    },
  })();
}
