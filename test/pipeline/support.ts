import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { DuckDBInstance } from '@duckdb/node-api';
import { onTestFinished } from 'vitest';
import { defineStage } from '../../dist/api/pipeline.js';
import { runAll } from '../../dist/pipeline/run.js';
import { openTuned } from '../support/read.js';
import { ROOT, scratch, scratchFile } from '../support/run.js';
import { format, int, pages, payload, traceDat, X86_64 } from '../support/writer.js';

/** Real captures of Linux 6.12, less the formats and symbols that they do not use. */
export const recorded = (name) => join(ROOT, 'test/pipeline/samples', `${name}.dat.zst`);
export const EXAMPLE = join(ROOT, 'test/samples/mixed-filtered.dat');

/** Small slices and batches, in workers. */
export const SLICED = { sliceBytes: 32768, batchRows: 200, poolFromBytes: 0, surveyBelowBytes: 0 };

const SIZES = { u8: 1, int: 4, u32: 4, s64: 8, u64: 8, char: 32 };

/**
 * `events` maps `system/name` to the type of each field, and perhaps `$print`. A record is
 * `[time, name, values]`, where the values may also have `cpu`, `$pid`, `$flags` and `lost`.
 */
export function madeCapture(events, records, spec = {}) {
  const formats = {};
  const encoders = {};
  for (const [index, [table, { $print, ...types }]] of Object.entries(events).entries()) {
    const [system, name] = table.split('/');
    let offset = 8;
    const fields = Object.entries(types).map(([field, type]) => {
      offset += SIZES[type];
      const declaration = type === 'char' ? `char ${field}[32]` : `${type} ${field}`;
      return [declaration, offset - SIZES[type], SIZES[type], type === 'int' || type === 's64'];
    });
    formats[system] = [...(formats[system] ?? []), format(name, 20 + index, fields, $print)];
    const encode = (type, value) =>
      type === 'char'
        ? Buffer.concat([Buffer.from(value ?? '')], 32)
        : int(X86_64, SIZES[type], value ?? 0);
    encoders[name] = (values) =>
      payload(
        X86_64,
        20 + index,
        values.$pid ?? 1,
        ...Object.entries(types).map(([field, type]) => encode(type, values[field])),
      );
  }
  const byCpu = {};
  for (const [time, name, values = {}] of records) {
    const { cpu = 0, lost } = values;
    byCpu[cpu] ??= [];
    const data = encoders[name](values);
    data[2] = values.$flags ?? 0;
    byCpu[cpu].push({ time: BigInt(time), data, lost });
  }
  const cpus = Object.fromEntries(
    Object.entries(byCpu).map(([cpu, own]) => [cpu, pages(X86_64, own)]),
  );
  return scratchFile(
    traceDat({ formats, cpus, tasks: '1 one\n2 two\n3 one\n', ...spec }),
    'made.dat',
  );
}

/** Bigints become numbers, where that is exact. */
export function plain(value) {
  if (typeof value === 'bigint') return Number.isSafeInteger(Number(value)) ? Number(value) : value;
  if (Array.isArray(value)) return value.map(plain);
  if (value === null || typeof value !== 'object') return value;
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, plain(item)]));
}

/** A stage that adds to `rows` all that reaches it, or what `needs` names. */
export function into(rows, needs = undefined) {
  return defineStage({
    name: 'into',
    needs,
    process: (entity) => rows.push({ $: entity.name, ...plain(entity.toObject()) }),
    onLoss: (loss) => rows.push({ $: 'loss', ...plain(loss) }),
  })();
}

/** What comes out of one pipeline. */
export async function outputOf(source, stages, { tuning, needs, ...options } = {}) {
  const rows = [];
  const pipeline = {
    source: typeof source === 'string' ? { captures: source } : source,
    stages: [...stages, into(rows, needs)],
  };
  const { warnings } = await runAll({ test: pipeline }, options, tuning);
  return { rows, warnings, of: (name) => rows.filter((row) => row.$ === name) };
}

const databasesByPath = new Map();

/**
 * DuckDB over the converted tables. Each has also `t`, `cpu` and `place`, its place in the order of
 * all events. `spoilt(first, last, cpu)` tells if events are missing meanwhile; a null CPU is any.
 * Tests share the database of a path, so a test's own tables must be temporary ones.
 */
export async function databaseOf(path) {
  if (!databasesByPath.has(path)) databasesByPath.set(path, await loadDatabase(path));
  const connection = await databasesByPath.get(path).connect();
  onTestFinished(() => connection.closeSync());
  return async (sql) => plain((await connection.runAndReadAll(sql)).getRowObjects());
}

async function loadDatabase(path) {
  const folder = join(scratch(), 'tables');
  const { tables } = await (await openTuned(path)).convert(folder, { resolve: true });
  const database = await DuckDBInstance.create(':memory:', { threads: '1' });
  const connection = await database.connect();
  const files = tables.map(({ name }) => `'${folder}/${name}.parquet'`);
  const key = 'common_timestamp, common_cpu, common_tiebreak';
  const lost = existsSync(`${folder}/_lost.parquet`)
    ? `'${folder}/_lost.parquet'`
    : '(select 0 cpu, 0 "time" where false)';
  await connection.run(`
    create table places as select *, row_number() over (order by ${key}) place
      from (select ${key} from read_parquet([${files}], union_by_name = true));
    create table gaps as select cpu gap_cpu, "time" as until,
      (select max(common_timestamp) from places where common_cpu = cpu and common_timestamp < time) since
      from ${lost};
    create macro spoilt(first_time, last_time, only_cpu) as exists (from gaps
      where gap_cpu = coalesce(only_cpu, gap_cpu) and first_time < until and last_time > coalesce(since, -1));`);
  for (const [index, { name }] of tables.entries()) {
    await connection.run(`create or replace table "${name.split('/')[1]}" as
      select *, common_timestamp t, common_cpu cpu from ${files[index]} join places using (${key})`);
  }
  connection.closeSync();
  return database;
}
