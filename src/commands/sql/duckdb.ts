// DuckDB, which need not be installed, and its values.
import type { DuckDBConnection, DuckDBMaterializedResult, DuckDBValue } from '@duckdb/node-api';
import { RingmillError } from '../../base/error.js';

export type DuckDB = typeof import('@duckdb/node-api');

/** A query that has finished, in a database that is still open. */
export interface QueryResult {
  readonly duckdb: DuckDB;
  readonly connection: DuckDBConnection;
  readonly result: DuckDBMaterializedResult;
  /** The result's names, made unique. */
  readonly columns: readonly string[];
  readonly signal: AbortSignal;
}

export async function loadDuckDB(): Promise<DuckDB> {
  try {
    return await import('@duckdb/node-api');
  } catch (cause) {
    const isAbsent = (cause as NodeJS.ErrnoException).code === 'ERR_MODULE_NOT_FOUND';
    const state = isAbsent ? 'is not installed' : `does not load (${(cause as Error).message})`;
    const remedy = 'npm install @duckdb/node-api (add --global if ringmill was installed so)';
    throw new RingmillError(
      'DEPENDENCY_MISSING',
      `SQL needs DuckDB, which ${state}. Run: ${remedy}`,
      { cause },
    );
  }
}

/** What JavaScript has no type for becomes its text. */
export function plainValue(duckdb: DuckDB, value: DuckDBValue): unknown {
  if (typeof value !== 'object' || value === null) return value;
  const plain = (inner: DuckDBValue): unknown => plainValue(duckdb, inner);
  if (value instanceof duckdb.DuckDBBlobValue) return value.bytes;
  if (value instanceof duckdb.DuckDBListValue || value instanceof duckdb.DuckDBArrayValue)
    return value.items.map(plain);
  if (value instanceof duckdb.DuckDBStructValue) {
    return Object.fromEntries(
      Object.entries(value.entries).map(([key, item]) => [key, plain(item)]),
    );
  }
  if (value instanceof duckdb.DuckDBMapValue) {
    return Object.fromEntries(
      value.entries.map((entry) => [String(entry.key), plain(entry.value)]),
    );
  }
  // A double holds 15 decimal digits.
  const isShort =
    value instanceof duckdb.DuckDBDecimalValue && Math.abs(Number(value.value)) < 1e15;
  return isShort ? Number(String(value)) : String(value);
}
