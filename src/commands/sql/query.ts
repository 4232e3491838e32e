// Converts the tables that a query names into a temporary folder, and runs it there.
import { existsSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { DuckDBConnection } from '@duckdb/node-api';
import { invalidArgument, RingmillError, throwIfAborted } from '../../base/error.js';
import { claimName, suggestion } from '../../base/text.js';
import { LOSS_SCHEMA, LOSS_TABLE } from '../../engine/loss-log.js';
import type { ReadOptions } from '../../engine/read-options.js';
import type { CaptureReader } from '../../engine/reader.js';

import { EventTables, enrichmentOf } from '../../enrich/event-tables.js';
import type { EnrichOptions } from '../../enrich/options.js';

import type { EventSource } from '../../format/event-format.js';
import type { CaptureData } from '../../input/capture.js';
import { resolveSelection, type Selection, tableNameOf } from '../../input/selection.js';
import { writing } from '../../output/output-file.js';
import { WorkFolder } from '../../output/work-folder.js';
import type { TableSchema, ValueType } from '../../table/schema.js';
import { convert } from '../convert/convert.js';
import { loadDuckDB, plainValue } from './duckdb.js';
import { eventNamedBy, referencesIn, type TableReference } from './table-names.js';
import type { SqlOptions, SqlRows, SqlSummary } from './types.js';

const SQL_TYPES: Record<ValueType, string> = {
  uint8: 'utinyint',
  uint16: 'usmallint',
  uint32: 'uinteger',
  uint64: 'ubigint',
  int8: 'tinyint',
  int16: 'smallint',
  int32: 'integer',
  int64: 'bigint',
  bool: 'boolean',
  string: 'varchar',
  binary: 'blob',
  float64: 'double',
};

const LISTS_TABLES =
  /\bshow\s+(?:all\s+)?tables\b|\binformation_schema\b|\bduckdb_(?:tables|views)\b/i;
const NO_TABLES = 'an event becomes a table only when a query names it; "ringmill info" lists them';

const INTERRUPT_EVERY_MS = 10;

const identifier = (name: string): string => `"${name.replaceAll('"', '""')}"`;
const literal = (text: string): string => `'${text.replaceAll("'", "''")}'`;

async function createView(
  connection: DuckDBConnection,
  { schema, name }: TableReference,
  path: string,
  { columns }: TableSchema,
): Promise<void> {
  const nulls = columns.map(
    (column) =>
      `null::${SQL_TYPES[column.value]}${column.isList ? '[]' : ''} as ${identifier(column.name)}`,
  );
  // DuckDB takes a path as a glob.
  const pattern = literal(path.replace(/[*?[]/g, '[$&]'));
  const source = existsSync(path)
    ? `from read_parquet(${pattern}, hive_partitioning = false)`
    : `select ${nulls.join(', ')} where false`;
  if (schema !== '') await connection.run(`create schema if not exists ${identifier(schema)}`);
  const prefix = schema === '' ? '' : `${identifier(schema)}.`;
  await connection.run(`create or replace view ${prefix}${identifier(name)} as ${source}`);
}

function chooseInstance(
  capture: CaptureData,
  selection: Selection,
): { instance: string; notes: string[] } {
  const { instances } = resolveSelection(capture, selection);
  const filled = instances.filter(({ streams }) => streams.some(({ sizeBytes }) => sizeBytes > 0));
  const [instance = instances[0]?.name ?? '', ...others] = filled.map(({ name }) => name);
  const note = `only the instance ${instance || 'top'} was read; the capture also has: ${others.join(', ')}`;
  return { instance, notes: others.length > 0 ? [note] : [] };
}

async function prepareTables(
  reader: CaptureReader,
  connection: DuckDBConnection,
  query: string,
  folder: string,
  options: Selection & EnrichOptions & ReadOptions,
): Promise<SqlSummary> {
  const capture = reader.data;
  const { instance, notes } = chooseInstance(capture, options);
  const named = (await referencesIn(connection, query)).flatMap(
    (reference): [TableReference, EventSource | null][] => {
      const event =
        reference.name.toLowerCase() === LOSS_TABLE
          ? null
          : eventNamedBy(reference, capture.events);
      return event === undefined ? [] : [[reference, event]];
    },
  );
  if (named.length === 0) {
    return { tables: [], warnings: LISTS_TABLES.test(query) ? [NO_TABLES] : [], damageCount: 0 };
  }
  const events = [...new Set(named.flatMap(([, event]) => event?.table ?? []))];
  const instances = capture.instances.length > 0 ? [instance] : undefined;
  const summary = await convert(reader, folder, { ...options, events, instances });
  const schemas = await EventTables.create(capture, enrichmentOf(options));
  for (const [reference, event] of named) {
    const path = join(folder, `${event ? tableNameOf(instance, event) : LOSS_TABLE}.parquet`);
    await createView(connection, reference, path, event ? schemas.schemaOf(event) : LOSS_SCHEMA);
  }
  return {
    tables: summary.tables,
    warnings: [...summary.warnings, ...notes],
    damageCount: summary.damageCount,
  };
}

function queryFailure(error: unknown, { events }: CaptureData): unknown {
  if (error instanceof RingmillError || !(error instanceof Error) || 'ringmillCode' in error)
    return error;
  const [, missing] = /Table with name (.*) does not exist/.exec(error.message) ?? [];
  if (missing !== undefined) {
    const hint = suggestion(
      missing,
      events.map(({ name }) => name),
    );
    return new RingmillError('UNKNOWN_EVENT', `the capture has no event "${missing}"${hint}`);
  }
  const code = /^Out of Memory/.test(error.message) ? 'LIMIT_EXCEEDED' : 'INVALID_ARGUMENT';
  return new RingmillError(code, error.message, { cause: error });
}

export async function* runQuery(
  reader: CaptureReader,
  query: string,
  options: SqlOptions,
): AsyncGenerator<SqlRows, SqlSummary, undefined> {
  if (typeof query !== 'string' || query.trim() === '')
    throw invalidArgument('the query', 'SQL', query);
  const signal = reader.stopSignal(options.signal);
  const { threads, onWarning = (message) => process.emitWarning(message, 'RingmillWarning') } =
    options;
  const capture = reader.data;
  const duckdb = await loadDuckDB();
  const work = writing(tmpdir(), () => new WorkFolder(tmpdir()));
  const folder = work.path;
  const database = await duckdb.DuckDBInstance.create(':memory:', {
    temp_directory: join(folder, 'spill'),
    // No query fetches code from the network unless it says so.
    autoinstall_known_extensions: 'false',
    ...(threads === undefined ? {} : { threads: String(threads) }),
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
    const summary = await prepareTables(reader, connection, query, join(folder, 'tables'), options);
    throwIfAborted(signal);
    // A streamed result just ends where the query fails, so DuckDB has to finish first.
    const result = await connection.run(query);
    const taken = new Map<string, number>();
    const columns = result.columnNames().map((name) => claimName(name, taken));
    for (let isFirst = true; ; isFirst = false) {
      const rows = (await result.fetchChunk())?.getRows() ?? [];
      throwIfAborted(signal);
      if (rows.length === 0 && !isFirst) break;
      yield { columns, rows: rows.map((row) => row.map((value) => plainValue(duckdb, value))) };
    }
    for (const warning of summary.warnings) onWarning(warning);
    return summary;
  } catch (error) {
    throwIfAborted(signal);
    throw queryFailure(error, capture);
  } finally {
    signal.removeEventListener('abort', interrupt);
    clearInterval(interrupter);
    connection.closeSync();
    database.closeSync();
    work.remove();
  }
}
