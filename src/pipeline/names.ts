// Checks, before anything runs, that the events and columns that stages name exist.
import { misuse, RingmillError } from '../base/error.js';
import { suggestion } from '../base/text.js';
import { isMatch } from '../input/selection.js';
import { IMPLIED_COLUMNS } from '../table/cells.js';
import type { Branch } from './graph.js';
import type { OpenSource } from './sources/source.js';
import { DEFAULT_OUTPUT, type Need, type StagePlan } from './stage.js';

export function placeOf({ name }: Branch, stage: StagePlan): string {
  return `${stage.name} in ${name}`;
}

function checkNeed(
  { pattern, columns }: Need,
  source: OpenSource,
  earlier: readonly StagePlan[],
): RingmillError | null {
  const made = earlier.flatMap(({ madeTables = [] }) => madeTables);
  if (made.some((name) => isMatch(pattern, { system: '', name, table: name }))) return null;
  const tables = source.tables.filter((table) => isMatch(pattern, table));
  if (tables.length === 0) {
    const hint = suggestion(pattern, [...made, ...source.tables.map(({ name }) => name)]);
    return new RingmillError('UNKNOWN_EVENT', `no event or table is named "${pattern}"${hint}`);
  }
  const added = earlier.flatMap(({ addedColumns = [] }) => addedColumns);
  const missing = columns?.find(
    (name) =>
      !IMPLIED_COLUMNS.has(name) &&
      !added.includes(name) &&
      !tables.some((table) => table.columnNames().includes(name)),
  );
  if (missing === undefined) return null;
  const hint = suggestion(missing, tables[0].columnNames());
  return misuse(`${pattern} has no column "${missing}"${hint}`);
}

/** Returns warnings: an event with no rows has no file among tables, so it need not be misspelt. */
export function checkNames(
  branch: Branch,
  source: OpenSource,
  upstream: readonly StagePlan[] = [],
): string[] {
  const warnings: string[] = [];
  const seen = [...upstream];
  const checkTakers = (outputs: readonly string[]): void => {
    for (const taker of branch.takers.filter(({ output }) => outputs.includes(output))) {
      warnings.push(...checkNames(taker.branch, source, seen));
    }
  };
  for (const stage of branch.stages) {
    for (const need of stage.needs) {
      const problem = checkNeed(need, source, seen);
      if (!problem) continue;
      const message = `${placeOf(branch, stage)}: ${problem.message}`;
      if (problem.code === 'UNKNOWN_EVENT' && !source.knowsEmptyTables) warnings.push(message);
      else throw new RingmillError(problem.code, message);
    }
    seen.push(stage);
    checkTakers(stage.outputs ?? []);
  }
  checkTakers([DEFAULT_OUTPUT]);
  return warnings;
}
