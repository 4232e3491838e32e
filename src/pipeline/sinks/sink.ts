// What the stages that write have in common. Each passes on all that it gets.
import type { Table } from '../../table/table.js';
import { matchesAny, type Need, needsOf, type StagePlan } from '../stage.js';
import { OF_ANY, type Patterns } from '../stages/conditions.js';

export interface SinkParameters {
  /** Default: all that reaches it. */
  readonly of?: Patterns;
  /** Replace an earlier result. */
  readonly overwrite?: boolean;
}

export const SINK = {
  of: OF_ANY,
  overwrite: { type: 'boolean', default: false, help: 'replace an earlier result' },
} as const;

export const FILE = { type: 'string', help: 'the file to write' } as const;

export function sinkPlan(
  name: string,
  of: readonly string[] | null,
  path: string | null,
  columns: Need['columns'] = null,
): Omit<StagePlan, 'create'> {
  return {
    name,
    needs: needsOf(of ?? [], columns),
    rest: of ? undefined : columns,
    isTransparent: true,
    writtenPaths: path === null ? [] : [path],
  };
}

export function isTaken(of: readonly string[] | null, table: Table): boolean {
  return !of || matchesAny(of, table);
}
