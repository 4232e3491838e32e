// Stages that apply what the user has asked for: which tasks and CPUs, and how tasks are grouped.

import { RingmillError } from '../../base/error.js';
import { matchesGlob } from '../../base/glob.js';
import { counted } from '../../base/text.js';
import { SWITCH } from '../../model/catalog.js';
import { integersOf, smallAt, stringReader, stringsOf } from '../../model/fields.js';
import { matcherOf, needsOf, type Stage, stageOf } from '../../pipeline/stage.js';
import { eachRow } from '../../pipeline/stages/conditions.js';
import { routeRows } from '../../table/ordered-batch.js';
import { CPU_COLUMN, type OrderedBatch, type TableRows } from '../../table/table.js';
import { addNumbers, label, text } from './columns.js';
import type { AnalysisContext, ResultColumn } from './definition.js';

type Formulas = Readonly<Record<string, string>>;

/** Some tables, and the columns that say which task a row is about. */
export interface Subjects {
  readonly of: readonly string[];
  readonly pid: string;
  readonly comm: string;
  /** Without it, a task has the priority that the scheduler's events last showed. */
  readonly prio?: string;
}

export const ofEvents = (...of: string[]): Subjects => ({
  of,
  pid: 'common_pid',
  comm: 'common_comm',
});
export const ofSlices = (...of: string[]): Subjects => ({ of, pid: 'pid', comm: 'comm' });

const SWITCH_PRIOS = ['prev_pid', 'prev_prio', 'next_pid', 'next_prio'];

/** For each part of a batch, the priority of each row's task. NaN where none has been seen yet. */
function priorityReader(all: readonly Subjects[]): (batch: OrderedBatch) => Float64Array[] {
  const known = new Map<number, number>();
  const [isSwitch, matchers] = [matcherOf([SWITCH]), all.map(({ of }) => matcherOf(of))];
  return (batch) => {
    const prios = batch.parts.map(({ rowCount }) => new Float64Array(rowCount));
    const readers = batch.parts.map((part, index): ((row: number) => void) => {
      const subjects = all.find((_, at) => matchers[at](part.table));
      const pids = integersOf(part, subjects?.pid ?? '');
      const told = isSwitch(part.table) ? SWITCH_PRIOS.map((name) => integersOf(part, name)) : [];
      return (row) => {
        for (let at = 0; at < told.length; at += 2)
          known.set(told[at].low(row), smallAt(told[at + 1], row));
        prios[index][row] = known.get(smallAt(pids, row)) ?? Number.NaN;
      };
    });
    eachRow(batch, (_, index, row) => readers[index](row));
    return prios;
  };
}

/** Gives what tells whether a row of a part was chosen. `prios` win over the rows' own. */
export function testerOf(
  { tasks, prios, cpus }: AnalysisContext,
  { pid, comm, prio = '' }: Subjects,
): (part: TableRows, prios?: Float64Array) => (row: number) => boolean {
  const [chosenPids, chosenPrios, chosenCpus] = [tasks, prios, cpus].map(
    (list) => list && new Set<unknown>(list),
  );
  return (part, givenPrios) => {
    if (!tasks && !prios && !cpus) return () => true;
    const [ownPids, ownPrios, ownCpus] = [pid, prio, CPU_COLUMN].map((name) =>
      integersOf(part, name),
    );
    const isNamed = stringReader(stringsOf(part, null, comm), (name) =>
      tasks?.some((glob) => typeof glob === 'string' && matchesGlob(glob, name)),
    );
    return (row) => {
      const isOfTask =
        !chosenPids || chosenPids.has(smallAt(ownPids, row)) || isNamed(row) === true;
      const hasPrio = chosenPrios?.has(givenPrios?.[row] ?? smallAt(ownPrios, row)) ?? true;
      return isOfTask && hasPrio && (chosenCpus?.has(ownCpus.low(row)) ?? true);
    };
  };
}

/** Gives 1 or 0 for each row, or null if the user has chosen nothing. */
export function chooserOf(
  context: AnalysisContext,
  subjects: Subjects,
): (part: TableRows, prios?: Float64Array) => Uint8Array | null {
  const tester = testerOf(context, subjects);
  return (part, prios) => {
    if (!context.tasks && !context.prios && !context.cpus) return null;
    const isChosen = tester(part, prios);
    return new Uint8Array(part.rowCount).map((_, row) => Number(isChosen(row)));
  };
}

/** Keeps the rows of the chosen tasks, priorities and CPUs. Other tables pass whole. */
export function focusOn(context: AnalysisContext, ...all: Subjects[]): Stage[] {
  const { tasks, prios, cpus } = context;
  if (!tasks && !prios && !cpus) return [];
  const followsSwitches = prios && all.some(({ prio }) => !prio);
  if (followsSwitches && !context.has(SWITCH))
    throw new RingmillError(
      'UNKNOWN_EVENT',
      'priorities come from sched_switch, which the capture does not hold',
    );
  const needs = all.flatMap(({ of, pid, comm, prio = pid }) =>
    needsOf(of, tasks || prios ? [pid, comm, prio] : []),
  );
  const create: Stage['plan']['create'] = (port) => {
    const [priosOf, matchers] = [priorityReader(all), all.map(({ of }) => matcherOf(of))];
    const choosers = all.map((subjects) => chooserOf(context, subjects));
    let [hasKept, unrankedCount] = [false, 0];
    return {
      process(batch) {
        const seenPrios = followsSwitches ? priosOf(batch) : [];
        const routes = batch.parts.map((part, index) => {
          const at = matchers.findIndex((matches) => matches(part.table));
          if (at < 0) return true;
          const own = all[at].prio ? undefined : seenPrios[index];
          const choices = choosers[at](part, own) as Uint8Array;
          unrankedCount += own?.filter(Number.isNaN).length ?? 0;
          hasKept ||= choices.includes(1);
          return { tables: [part.table], choices };
        });
        port.send(routeRows(batch, routes));
      },
      finalize() {
        if (!hasKept) port.warn('nothing is of the chosen tasks, priorities and CPUs');
        if (unrankedCount > 0)
          port.warn(
            `left out ${counted(unrankedCount, 'row')}: no switch had shown the task's priority yet`,
          );
      },
    };
  };
  const switches = needsOf(followsSwitches ? [SWITCH] : [], SWITCH_PRIOS);
  return [stageOf({ name: 'focus', needs: [...needs, ...switches], isTransparent: true, create })];
}

export interface TaskGroups {
  /** They come before the stage that groups. */
  readonly stages: readonly Stage[];
  readonly by: Formulas;
  readonly naming: Formulas;
  readonly columns: readonly ResultColumn[];
}

/** How to have a row for each task, name, process or parent. */
export function perTask(context: AnalysisContext, { of, pid, comm }: Subjects): TaskGroups {
  const { by = 'pid', families } = context;
  if (by === 'name') return { stages: [], by: { comm }, naming: {}, columns: [text('comm')] };
  if (!families)
    return {
      stages: [],
      by: { pid },
      naming: { comm: `last(${comm})` },
      columns: [label('pid'), text('comm')],
    };
  const heads = addNumbers(of, [pid], 'task_head', 'int32', (part) => {
    const pids = integersOf(part, pid);
    // The idle task stays apart from those whose family is unknown.
    return (row) => (pids.isNull(row) || pids.low(row) === 0 ? 0 : families.headOf(pids.low(row)));
  });
  const name = text('comm', (cellOf) =>
    cellOf(by) === null ? null : families.nameOf(Number(cellOf(by))),
  );
  return { stages: [heads], by: { [by]: 'task_head' }, naming: {}, columns: [label(by), name] };
}

/** As `perTask`, for a table that is by task only on request. */
export function maybePerTask(context: AnalysisContext, subjects: Subjects): TaskGroups {
  return context.by ? perTask(context, subjects) : { stages: [], by: {}, naming: {}, columns: [] };
}
