import { DuckDBInstance } from '@duckdb/node-api';
import { beforeAll, onTestFinished } from 'vitest';
import { captureOf } from '../../dist/api/capture.js';
import { CaptureReader } from '../../dist/engine/reader.js';
import { openCapture, openDecoded } from '../../dist/input/open.js';
import { open } from '../../lib/index.js';
import { scratchFile } from './run.js';

/** Makes a capture of a few pages take the paths of a large one: many slices, batches and workers. */
export const TINY = {
  sliceBytes: 2048,
  batchRows: 50,
  readBytes: 1,
  poolFromBytes: 0,
  surveyBelowBytes: 0,
};

/** The same for perf.data and Perfetto, which are cut into blocks as they are opened. */
export const TINY_BLOCKS = { ...TINY, blockBytes: 300 };

/**
 * Without a tuning, this is the `open` that users get. A tuning is not public, so with one the
 * capture comes from the modules in dist/.
 */
async function openWith(path, tuning) {
  if (Object.keys(tuning).length === 0) return open(path);
  const { blockBytes } = tuning;
  const opened = await (blockBytes ? openDecoded(path, { blockBytes }) : openCapture(path));
  return captureOf(new CaptureReader(opened, tuning));
}

/** Opens a path or bytes until the test ends. */
export async function openTuned(source, tuning = {}) {
  const capture = await openWith(typeof source === 'string' ? source : scratchFile(source), tuning);
  onTestFinished(() => capture.close());
  return capture;
}

/** Opens a path once for all tests of a file or a `describe`. Returns a getter of the capture. */
export function openForSuite(path, tuning = {}) {
  let capture = null;
  beforeAll(async () => {
    capture = await openWith(path, tuning);
    return () => capture.close();
  });
  return () => capture;
}

function plainValue(value) {
  if (value instanceof Uint8Array) return Buffer.from(value);
  if (value === null || typeof value !== 'object') return value;
  if (value.bytes) return Buffer.from(value.bytes);
  return Array.from(value.items ?? value, plainValue);
}

/** Rows as objects, from the names of columns and an iterable of values for each. */
function plainRows(names, columns, rowCount) {
  const rows = Array.from({ length: rowCount }, () => ({}));
  for (const [index, name] of names.entries()) {
    const values = [...columns[index]];
    // An assignment to this name would set the row's prototype.
    const isSpecial = name === '__proto__';
    for (let row = 0; row < rowCount; row++) {
      const value = plainValue(values[row]);
      if (isSpecial) Object.defineProperty(rows[row], name, { value, enumerable: true });
      else rows[row][name] = value;
    }
  }
  return rows;
}

/** The rows of an Arrow table or batch as objects, with arrays for lists and Buffers for binary. */
export function rowsOf(table) {
  const names = table.schema.fields.map(({ name }) => name);
  const columns = names.map((_, index) => table.getChildAt(index));
  return plainRows(names, columns, table.numRows);
}

/** Every table of a capture, from its batches. */
export async function tablesOf(capture, options = {}) {
  const tables = {};
  for await (const { table, batch } of capture.batches({ onWarning() {}, ...options })) {
    tables[table] = (tables[table] ?? []).concat(rowsOf(batch));
  }
  return tables;
}

let connection = null;

/** Rows from DuckDB, in the same form as `rowsOf` gives. */
export async function query(sql, ...values) {
  connection ??= await (await DuckDBInstance.create()).connect();
  const result = await connection.runAndReadAll(sql, values);
  if (result.currentRowCount === 0) return [];
  return plainRows(result.deduplicatedColumnNames(), result.getColumns(), result.currentRowCount);
}

export const readParquet = (path) => query('from read_parquet($1)', path);
