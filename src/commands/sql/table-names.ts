// Finds the tables that a query names, and the events that they stand for.
import type { DuckDBConnection } from '@duckdb/node-api';
import { misuse } from '../../base/error.js';
import type { EventSource } from '../../format/event-format.js';
import { withoutNamesakes } from '../../input/selection.js';

export interface TableReference {
  /** Empty if the query gives none. */
  readonly schema: string;
  readonly name: string;
}

function collect(node: unknown, found: TableReference[]): void {
  if (typeof node !== 'object' || node === null) return;
  const { type, schema_name: schema, table_name: name } = node as Record<string, string>;
  if (type === 'BASE_TABLE') found.push({ schema, name });
  for (const child of Object.values(node)) collect(child, found);
}

// A name, or two with a dot between them; strings and comments are matched to be passed over.
const NAME = String.raw`"(?:[^"]|"")*"|\w+`;
const TOKENS = new RegExp(String.raw`'[^']*'|--.*|/\*[^]*?\*/|(?:(${NAME})\.)?(${NAME})`, 'g');

const unquoted = (name = ''): string => name.replace(/^"|"$/g, '').replaceAll('""', '"');

/** DuckDB gives the syntax tree of a SELECT only. In other statements, any name may be a table. */
export async function referencesIn(
  connection: DuckDBConnection,
  query: string,
): Promise<TableReference[]> {
  const [[json]] = (
    await connection.runAndReadAll('select json_serialize_sql($1::varchar)', [query])
  ).getRows();
  const tree = JSON.parse(String(json)) as {
    error: boolean;
    error_type?: string;
    statements?: unknown[];
  };
  // DuckDB would run them all, and give the rows of the first.
  if ((tree.statements?.length ?? 0) > 1) {
    throw misuse('the query has several results; ask for one at a time');
  }
  const found: TableReference[] = [];
  collect(tree, found);
  if (tree.error && tree.error_type !== 'parser') {
    for (const [, schema, name] of query.matchAll(TOKENS)) {
      if (name) found.push({ schema: unquoted(schema), name: unquoted(name) });
    }
  }
  return found;
}

/** By `sched_switch`, `sched.sched_switch` or `"sched/sched_switch"`, in any case of letters. */
export function eventNamedBy(
  { schema, name }: TableReference,
  events: readonly EventSource[],
): EventSource | undefined {
  const isSame = (left: string, right: string): boolean =>
    left.toLowerCase() === right.toLowerCase();
  const named = events.filter(
    (event) =>
      (isSame(event.name, name) || isSame(event.table, name)) &&
      (schema === '' || isSame(event.system, schema)),
  );
  const found = withoutNamesakes(named);
  if (found.length <= 1) return found[0];
  const choices = found.map(({ table }) => `"${table}"`).join(' or ');
  throw misuse(`several events are named ${name}; write ${choices}`);
}
