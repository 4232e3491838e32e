// Works out, from the sinks backwards, which events and columns have to be read.
import { isMatch } from '../input/selection.js';
import { CPU_COLUMN, type TableName, TIME_COLUMN } from '../table/table.js';
import { type Need, needsOf, type StagePlan } from './stage.js';

export interface Demand {
  readonly needs: readonly Need[];
  /** For each stage that takes whatever comes, the columns that it reads. */
  readonly rests: readonly Need['columns'][];
}

export function joinDemands(demands: readonly Demand[]): Demand {
  return {
    needs: demands.flatMap(({ needs }) => needs),
    rests: demands.flatMap(({ rests }) => rests),
  };
}

/** A name that the stage gives to a table no longer stands for the events of that name or system. */
export function needsPast({ madeTables = [] }: StagePlan, after: Demand): Need[] {
  return after.needs.filter(({ pattern }) => !madeTables.includes(pattern));
}

export function demandBefore(stage: StagePlan, after: Demand): Demand {
  const { isTransparent = false, rest } = stage;
  const within = typeof isTransparent === 'boolean' ? [] : isTransparent;
  return {
    needs: [
      ...stage.needs,
      ...needsPast(stage, after),
      ...after.rests.flatMap((columns) => needsOf(within, columns)),
    ],
    rests: [...(rest === undefined ? [] : [rest]), ...(isTransparent === true ? after.rests : [])],
  };
}

/** Tells which columns of a table are wanted. Null if the table is not. */
export function wantedOf(demand: Demand, table: TableName): ((column: string) => boolean) | null {
  const named = demand.needs.filter(({ pattern }) => isMatch(pattern, table));
  const lists = [...named.map(({ columns }) => columns), ...demand.rests];
  if (lists.length === 0) return null;
  return (column) =>
    column === TIME_COLUMN ||
    column === CPU_COLUMN ||
    lists.some((list) => list?.includes(column) ?? true);
}
