// Runs a query on DuckDB, over views of the tables that it names.

import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { invalidArgument, RingmillError, throwIfAborted } from '../../base/error.js';
import { claimName, suggestion } from '../../base/text.js';
import type { CaptureReader } from '../../engine/reader.js';
import type { CaptureData } from '../../input/capture.js';
import { DERIVED_TABLES } from '../../model/catalog.js';
import { writing } from '../../output/output-file.js';
import { WorkFolder } from '../../output/work-folder.js';
import { loadDuckDB, plainValue, type QueryResult } from './duckdb.js';
import type { SqlOptions, SqlRows, SqlSummary } from './types.js';
import { createViews } from './views.js';

const INTERRUPT_EVERY_MS = 10;

function queryFailure(error: unknown, { events }: CaptureData): unknown {
  if (error instanceof RingmillError || !(error instanceof Error) || 'ringmillCode' in error)
    return error;
  const [, missing] = /Table with name (.*) does not exist/.exec(error.message) ?? [];
  if (missing !== undefined) {
    const hint = suggestion(
      missing,
      [...events, ...DERIVED_TABLES].map(({ name }) => name),
    );
    return new RingmillError('UNKNOWN_EVENT', `the capture has no event "${missing}"${hint}`);
  }
  const code = /^Out of Memory/.test(error.message) ? 'LIMIT_EXCEEDED' : 'INVALID_ARGUMENT';
  return new RingmillError(code, error.message, { cause: error });
}

async function* rowsOf({ duckdb, result, columns, signal }: QueryResult): AsyncGenerator<SqlRows> {
  for (let isFirst = true; ; isFirst = false) {
    const rows = (await result.fetchChunk())?.getRows() ?? [];
    throwIfAborted(signal);
    if (rows.length === 0 && !isFirst) break;
    yield { columns, rows: rows.map((row) => row.map((value) => plainValue(duckdb, value))) };
  }
}

export function runQuery(
  reader: CaptureReader,
  query: string,
  options: SqlOptions,
): AsyncGenerator<SqlRows, SqlSummary, undefined> {
  return readQuery(reader, query, options, rowsOf);
}

/** Gives what `read` makes of the result. The database is open until `read` ends. */
export async function* readQuery<Item>(
  reader: CaptureReader,
  query: string,
  options: SqlOptions,
  read: (result: QueryResult) => AsyncIterable<Item>,
): AsyncGenerator<Item, SqlSummary, undefined> {
  if (typeof query !== 'string' || query.trim() === '')
    throw invalidArgument('the query', 'SQL', query);
  const signal = reader.stopSignal(options.signal);
  const {
    threads,
    memoryBytes,
    onWarning = (message) => process.emitWarning(message, 'RingmillWarning'),
  } = options;
  const members = await reader.members();
  const duckdb = await loadDuckDB();
  const work = writing(tmpdir(), () => new WorkFolder(tmpdir()));
  const folder = work.path;
  const database = await duckdb.DuckDBInstance.create(':memory:', {
    temp_directory: join(folder, 'spill'),
    // No query fetches code from the network unless it says so.
    autoinstall_known_extensions: 'false',
    ...(threads === undefined ? {} : { threads: String(threads) }),
    ...(memoryBytes === undefined ? {} : { memory_limit: `${memoryBytes}B` }),
  });
  const connection = await database.connect();
  let interrupter: NodeJS.Timeout | undefined;
  // DuckDB forgets an interruption that comes just before a query starts, so it is repeated.
  const interrupt = (): void => {
    interrupter = setInterval(() => connection.interrupt(), INTERRUPT_EVERY_MS).unref();
  };
  signal.addEventListener('abort', interrupt);
  try {
    throwIfAborted(signal);
    const summary = await createViews(members, connection, query, join(folder, 'tables'), {
      ...options,
      signal,
    });
    throwIfAborted(signal);
    // A streamed result just ends where the query fails, so DuckDB has to finish first.
    const result = await connection.run(query);
    const taken = new Map<string, number>();
    const columns = result.columnNames().map((name) => claimName(name, taken));
    yield* read({ duckdb, connection, result, columns, signal });
    for (const warning of summary.warnings) onWarning(warning);
    return summary;
  } catch (error) {
    throwIfAborted(signal);
    throw queryFailure(error, members[0][1].data);
  } finally {
    signal.removeEventListener('abort', interrupt);
    clearInterval(interrupter);
    connection.closeSync();
    database.closeSync();
    work.remove();
  }
}
