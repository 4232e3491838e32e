// A query's result as Arrow or Parquet. A value is stored exactly, or its column is refused.
import type { DuckDBType, DuckDBValue } from '@duckdb/node-api';
import { misuse, RingmillError } from '../../base/error.js';
import { takeTurn } from '../../base/turns.js';
import type { CaptureReader } from '../../engine/reader.js';
import type { Content } from '../../output/result-writer.js';
import type { PackedBatch } from '../../table/packed.js';
import { type ColumnSchema, columnOf, type Value, type ValueType } from '../../table/schema.js';
import { batchFromRows } from '../../table/table-builder.js';
import { plainValue, type QueryResult } from './duckdb.js';
import { readQuery } from './query.js';
import type { SqlOptions, SqlSummary } from './types.js';
import { identifier, literal } from './views.js';

/** By DuckDB's name of a type. */
const VALUE_TYPES: Readonly<Record<string, ValueType | undefined>> = {
  BOOLEAN: 'bool',
  TINYINT: 'int8',
  SMALLINT: 'int16',
  INTEGER: 'int32',
  BIGINT: 'int64',
  UTINYINT: 'uint8',
  USMALLINT: 'uint16',
  UINTEGER: 'uint32',
  UBIGINT: 'uint64',
  FLOAT: 'float64',
  DOUBLE: 'float64',
  VARCHAR: 'string',
  ENUM: 'string',
  UUID: 'string',
  BLOB: 'binary',
  SQLNULL: 'int32',
};
/** What DuckDB also puts in Parquet exactly. It would cut an INTERVAL to milliseconds, for one. */
const PARQUET_TYPES = /^(?:DECIMAL|DATE|TIME|TIMESTAMP(?:_(?:S|MS|NS|TZ))?)$/;
const HUGE_TYPES = /^U?HUGEINT$/;
const BATCH_ROWS = 1 << 14;

function refusal({ columns, result }: QueryResult, index: number, why: string): RingmillError {
  const [name, type] = [identifier(columns[index]), String(result.columnType(index))];
  const inexact = /^(?:DECIMAL|U?HUGEINT)[^[]*$/.test(type)
    ? `, or ${name}::double to round it`
    : '';
  return misuse(`the column ${name} is ${type}, ${why}; select ${name}::varchar${inexact}`);
}

/** The 64-bit type that holds every value of a column of 128-bit integers, such as a sum's. */
async function narrowTypeOf(query: QueryResult, index: number): Promise<'int64' | 'uint64' | null> {
  const { duckdb, result, signal } = query;
  let [least, most] = [0n, 0n];
  for (let at = 0; at < result.chunkCount; at++) {
    const values = result.getChunk(at).getColumnValues(index);
    for (const value of values.flatMap((one) => plainValue(duckdb, one)) as (bigint | null)[]) {
      if (value !== null && value < least) least = value;
      if (value !== null && value > most) most = value;
    }
    await takeTurn(signal);
  }
  if (least >= -(2n ** 63n) && most < 2n ** 63n) return 'int64';
  return least === 0n && most < 2n ** 64n ? 'uint64' : null;
}

async function arrowColumnOf(query: QueryResult, index: number): Promise<ColumnSchema> {
  const { duckdb, result, columns } = query;
  const type = result.columnType(index);
  const isList = type instanceof duckdb.DuckDBListType || type instanceof duckdb.DuckDBArrayType;
  const typeName = duckdb.DuckDBTypeId[(isList ? type.valueType : type).typeId];
  const value = HUGE_TYPES.test(typeName)
    ? await narrowTypeOf(query, index)
    : VALUE_TYPES[typeName];
  if (value === null)
    throw refusal(
      query,
      index,
      'with a value of over 64 bits, which ringmill writes only as Parquet',
    );
  if (value === undefined || (isList && value === 'binary'))
    throw refusal(query, index, 'which ringmill does not write as Arrow');
  return columnOf(columns[index], value, isList);
}

async function arrowContent(query: QueryResult): Promise<Content> {
  const { duckdb, result, signal } = query;
  const columns: ColumnSchema[] = [];
  for (const index of query.columns.keys()) columns.push(await arrowColumnOf(query, index));
  const schema = { columns, metadata: {} };
  const cellOf = (value: DuckDBValue, index: number): Value => {
    const cell = plainValue(duckdb, value);
    if (Array.isArray(cell) && cell.includes(null))
      throw refusal(
        query,
        index,
        'with a null inside a list, which ringmill writes only as Parquet',
      );
    return cell as Value;
  };
  async function* batches(): AsyncGenerator<PackedBatch> {
    const rows: Value[][] = [];
    for (let at = 0; at < result.chunkCount; at++) {
      if (rows.length >= BATCH_ROWS) yield batchFromRows(schema, rows.splice(0));
      for (const row of result.getChunk(at).getRows()) rows.push(row.map(cellOf));
      await takeTurn(signal);
    }
    yield batchFromRows(schema, rows);
  }
  return { format: 'arrow', schema, batches: batches() };
}

/** The type to store a column as. DuckDB would round a 128-bit integer to a double. */
async function parquetTypeOf(query: QueryResult, index: number): Promise<string> {
  const { duckdb, result } = query;
  const spell = (type: DuckDBType): string => {
    if (type instanceof duckdb.DuckDBListType || type instanceof duckdb.DuckDBArrayType)
      return `${spell(type.valueType)}[]`;
    if (type instanceof duckdb.DuckDBMapType)
      return `map(${spell(type.keyType)}, ${spell(type.valueType)})`;
    if (type instanceof duckdb.DuckDBStructType) {
      if (type.entryNames.includes('')) throw refusal(query, index, 'whose fields have no names');
      const fields = type.entryNames.map(
        (name, at) => `${identifier(name)} ${spell(type.entryTypes[at])}`,
      );
      return `struct(${fields.join(', ')})`;
    }
    const typeName = duckdb.DuckDBTypeId[type.typeId];
    if (HUGE_TYPES.test(typeName)) return 'decimal(38, 0)';
    if (typeName === 'SQLNULL') return 'integer';
    if (VALUE_TYPES[typeName] || PARQUET_TYPES.test(typeName)) return String(type);
    throw refusal(query, index, 'which Parquet would not hold exactly');
  };
  const type = result.columnType(index);
  const narrow = HUGE_TYPES.test(String(type)) && (await narrowTypeOf(query, index));
  return narrow ? { int64: 'bigint', uint64: 'ubigint' }[narrow] : spell(type);
}

/** The rows go through a table, since only a SELECT could stand inside COPY. */
async function parquetContent(query: QueryResult): Promise<Content> {
  const { connection, result, columns, signal } = query;
  const fields: string[] = [];
  // A table, unlike a result, may not have names that differ only in case.
  for (const index of columns.keys()) fields.push(`c${index} ${await parquetTypeOf(query, index)}`);
  const renamed = columns.map((name, index) => `c${index} as ${identifier(name)}`).join(', ');
  await connection.run(`create temp table ringmill_result (${fields.join(', ')})`);
  // The appender casts each chunk to the table's types, and fails on a value that does not fit.
  const appender = await connection.createAppender('ringmill_result', 'main', 'temp');
  for (let at = 0; at < result.chunkCount; at++) {
    try {
      appender.appendDataChunk(result.getChunk(at));
    } catch (error) {
      const [, index] = /^type mismatch.*HUGEINT.* column (\d+)$/.exec(Object(error).message) ?? [];
      throw index ? refusal(query, Number(index), 'with a value of over 38 digits') : error;
    }
    await takeTurn(signal);
  }
  appender.closeSync();
  const fill = async (draftPath: string, path: string): Promise<void> => {
    const options = 'format parquet, compression zstd';
    await connection
      .run(
        `copy (select ${renamed} from temp.ringmill_result) to ${literal(draftPath)} (${options})`,
      )
      .catch((cause: Error) => {
        throw new RingmillError('OUTPUT_FAILED', `cannot write ${path}: ${cause.message}`, {
          cause,
        });
      });
  };
  return { format: 'file', fill };
}

/** Runs the query, and hands its result to `present` while the database is open. */
export async function presentQuery(
  reader: CaptureReader,
  query: string,
  { format, ...options }: SqlOptions & { readonly format: 'arrow' | 'parquet' },
  present: (content: Content) => Promise<void>,
): Promise<SqlSummary> {
  const steps = readQuery(reader, query, options, async function* (result) {
    yield await present(await (format === 'arrow' ? arrowContent : parquetContent)(result));
  });
  for (;;) {
    const { done, value } = await steps.next();
    if (done) return value;
  }
}
