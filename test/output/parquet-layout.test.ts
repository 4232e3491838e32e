// What a Parquet file tells its readers besides the values, and the options that shape it.
import { spawnSync } from 'node:child_process';
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { crc32 } from 'node:zlib';
import { tableFromIPC } from 'apache-arrow';
import { readParquet as readWithArrowRs } from 'parquet-wasm/node';
import { describe, expect, test } from 'vitest';
import { ThriftStruct } from '../../dist/input/tables/thrift.js';
import { plainBatch } from '../../dist/output/encoders.js';
import { TableFiles } from '../../dist/output/table-files.js';
import { BufferPool } from '../../dist/table/buffer-pool.js';
import { columnOf } from '../../dist/table/schema.js';
import { batchFromRows } from '../../dist/table/table-builder.js';
import { convertDataset } from '../../lib/index.js';
import { contentsOf } from '../support/files.js';
import { asTables, modelCapture, steadyTimeline } from '../support/model.js';
import { openTuned, query, readParquet, rowsOf, TINY, tablesOf } from '../support/read.js';
import { MAIN, ROOT, ringmill, scratch, scratchFile } from '../support/run.js';

const TIME = { ...columnOf('common_timestamp', 'int64'), isNullable: false, isTime: true };
const listOf = (length, make) => Array.from({ length }, (_, index) => make(index));
const MODEL = modelCapture(steadyTimeline([0, 1, 2], 1500));
const TICKS = asTables(MODEL.rows)['test/tick'];

async function write(columns, batches) {
  const [folder, schema] = [scratch(), { columns, metadata: {} }];
  const options = { folder, shownFolder: folder, format: 'parquet' };
  const files = new TableFiles(options, { pool: new BufferPool() });
  for (const rows of batches)
    await files.write('t', schema, plainBatch(batchFromRows(schema, rows)));
  await files.finishTables();
  return join(folder, 't.parquet');
}

function rowGroupsOf(bytes) {
  const footer = bytes.subarray(-8 - bytes.readUInt32LE(bytes.length - 8), -8);
  return ThriftStruct.parse(footer).structs(4, (group) => group);
}

/** As the offset index gives them, each with its header. */
function pagesOf(bytes, chunk) {
  const index = ThriftStruct.parse(bytes.subarray(chunk.i64(4), chunk.i64(4) + chunk.i32(5)));
  return index.structs(1, (place) => {
    const page = bytes.subarray(place.i64(1), place.i64(1) + place.i32(2));
    const header = ThriftStruct.parse(page);
    return { page, header, body: page.subarray(-header.i32(3)), firstRow: place.i64(3) };
  });
}

function zigzagOf(value) {
  const bytes = [];
  let rest = ((value << 1) ^ (value >> 31)) >>> 0;
  for (; rest >= 0x80; rest >>>= 7) bytes.push((rest & 0x7f) | 0x80);
  return Buffer.from([...bytes, rest]);
}

const int64 = (value) => Buffer.from(BigInt64Array.of(value).buffer);

describe('a row group of several pages', () => {
  const [BATCH_ROWS, BATCH_COUNT] = [5001, 12];
  const columns = [
    columnOf('n', 'uint32'),
    TIME,
    columnOf('l', 'int16', true),
    columnOf('s', 'string'),
  ];
  // The dictionary of `n` grows past each width of code, and `s` has a batch of nothing but nulls.
  const rowAt = (row) => [
    (row * 7919) % (1 + (row >> 6)),
    BigInt(row - 9) * 3n,
    row % 11 === 0 ? null : listOf(row % 4, (item) => item - (row % 300)),
    Math.floor(row / BATCH_ROWS) === 3 ? null : `s${row % 200}`,
  ];
  const batches = listOf(BATCH_COUNT, (batch) =>
    listOf(BATCH_ROWS, (row) => rowAt(batch * BATCH_ROWS + row)),
  );

  test('has the right values, an index of all its pages, and their checksums', async () => {
    const path = await write(columns, batches);
    const bytes = readFileSync(path);
    const valuesOf = (rows) => JSON.stringify(rows.map((row) => Object.values(row).map(String)));
    const expected = valuesOf(batches.flat());
    expect(valuesOf(await readParquet(path)) === expected).toBe(true);
    const table = tableFromIPC(readWithArrowRs(bytes).intoIPCStream());
    expect(valuesOf(rowsOf(table)) === expected).toBe(true);

    const [group] = rowGroupsOf(bytes);
    for (const [index, chunk] of group.structs(1, (one) => one).entries()) {
      const pages = pagesOf(bytes, chunk);
      const metadata = chunk.struct(3);
      const dictionaryBytes = metadata.has(11) ? metadata.i64(9) - metadata.i64(11) : 0;
      expect(pages.length).toBeGreaterThan(1);
      expect(pages.reduce((total, { page }) => total + page.length, dictionaryBytes)).toBe(
        metadata.i64(7),
      );
      let row = 0;
      for (const { page, header, body, firstRow } of pages) {
        const checksum = Buffer.concat([Buffer.of(0x15), zigzagOf(crc32(body) | 0)]);
        expect(page.subarray(0, -body.length).includes(checksum)).toBe(true);
        expect(firstRow).toBe(row);
        // A list has a level for each item, and one for a row that has none.
        for (let levels = header.struct(5).i32(1); levels > 0; row++)
          levels -= columns[index].isList ? rowAt(row)[index]?.length || 1 : 1;
      }
      expect(row).toBe(BATCH_ROWS * BATCH_COUNT);
    }
  });

  test.each([
    ['in order', batches, true],
    ['out of order between pages', batches.toReversed(), false],
    ['out of order within a page', batches.with(5, batches[5].toReversed()), false],
  ])(
    'with times %s gives the times of each, and says if it is sorted',
    async (_, given, isSorted) => {
      const bytes = readFileSync(await write(columns, given));
      const [group] = rowGroupsOf(bytes);
      const chunks = group.structs(1, (one) => one);
      expect(group.has(4) && group.structs(4, (order) => order.i32(1))).toEqual(isSorted && [1]);
      expect(chunks.map((chunk) => chunk.has(6))).toEqual([false, true, false, false]);
      const index = bytes.subarray(chunks[1].i64(6), chunks[1].i64(6) + chunks[1].i32(7));
      const ends = given.map((rows) => [rows[0][1], rows.at(-1)[1]].sort((a, b) => Number(a - b)));
      for (const end of [0, 1]) {
        const list = Buffer.concat(ends.flatMap((times) => [Buffer.of(8), int64(times[end])]));
        expect(index.includes(list)).toBe(true);
      }
      expect(ThriftStruct.parse(index).i32(4)).toBe(isSorted ? 1 : 0);
    },
  );
});

async function converted(options, tuning = TINY) {
  const folder = join(scratch(), 'out');
  await (await openTuned(MODEL.bytes, tuning)).convert(folder, options);
  return [folder, join(folder, 'test/tick.parquet')];
}

const metadataOf = (column, path) => query(`select ${column} from parquet_metadata($1)`, path);

test.each([
  ['none', 'UNCOMPRESSED', {}],
  ['zstd', 'ZSTD', {}],
  ['zstd:19', 'ZSTD', {}],
  ['none', 'UNCOMPRESSED', { filter: 'serial > 0' }],
  ['none', 'UNCOMPRESSED', { triggers: { tick: 'traceon' } }],
])('the compression %s gives %s pages, with %o', async (compression, codec, options) => {
  const [folder, path] = await converted({ compression, threads: 2, ...options });
  expect(await metadataOf('distinct compression', path)).toEqual([{ compression: codec }]);
  expect(await readParquet(path)).toEqual(TICKS);
  expect((await tablesOf(await openTuned(folder)))['test/tick']).toEqual(TICKS);
});

test('a higher level gives a smaller file', async () => {
  const sizes = [];
  for (const compression of ['none', 'zstd', 'zstd:19']) {
    const folder = join(scratch(), 'out');
    await (await openTuned(join(ROOT, 'test/samples/mixed-filtered.dat'))).convert(folder, {
      compression,
      events: ['sched_switch'],
    });
    sizes.push(statSync(join(folder, 'sched/sched_switch.parquet')).size);
  }
  expect(sizes[0]).toBeGreaterThan(sizes[1]);
  expect(sizes[1]).toBeGreaterThan(sizes[2]);
});

test.each([
  [700, TINY],
  [7, {}],
  [3000, TINY],
  [1_000_000, TINY],
])('each row group but the last has %i rows', async (rowGroupRows, tuning) => {
  const [folder, path] = await converted({ rowGroupRows, threads: 1 }, tuning);
  const groups = await metadataOf('distinct row_group_id, row_group_num_rows::int as count', path);
  const counts = groups
    .sort((a, b) => Number(a.row_group_id - b.row_group_id))
    .map(({ count }) => count);
  const left = (index) => Math.min(rowGroupRows, TICKS.length - index * rowGroupRows);
  expect(counts).toEqual(listOf(Math.ceil(TICKS.length / rowGroupRows), left));
  expect(await readParquet(path)).toEqual(TICKS);
  const [pooled] = await converted({ rowGroupRows, threads: 3 }, tuning);
  expect(contentsOf(pooled)).toEqual(contentsOf(folder));
});

test('a data set is written with them, and is not finished with others', async () => {
  const [capture, root] = [scratchFile(MODEL.bytes), join(scratch(), 'set')];
  const run = async (options) => (await convertDataset([capture], root, options))[0];
  expect(await run({ compression: 'none' })).toMatchObject({ writtenPartCount: 1 });
  const files = join(root, 'test/tick/*/*.parquet');
  expect(await metadataOf('distinct compression', files)).toEqual([
    { compression: 'UNCOMPRESSED' },
  ]);
  expect(await run({ compression: 'none', memoryBytes: 1 })).toMatchObject({ skippedPartCount: 1 });
  expect((await run({})).error.code).toBe('OUTPUT_EXISTS');
});

test('the flags reach the command', async () => {
  const folder = join(scratch(), 'out');
  const flags = ['--compression', 'none', '--row-group-rows', '2000', '--memory', '1G'];
  expect(ringmill(['convert', scratchFile(MODEL.bytes), '-o', folder, ...flags]).status).toBe(0);
  const path = join(folder, 'test/tick.parquet');
  const found = 'any_value(compression) as codec, max(row_group_num_rows)::int as most';
  expect(await metadataOf(found, path)).toEqual([{ codec: 'UNCOMPRESSED', most: 2000 }]);
});

test.each([
  ['out --compression gzip', 'none, zstd, or zstd:LEVEL'],
  ['out --compression zstd:23', 'from 1 to 22'],
  ['out --compression zstd:0', 'from 1 to 22'],
  ['out --row-group-rows 0', 'rowGroupRows'],
  ['out --memory 512', 'a size with its unit'],
  ['out --compression none --format arrow', 'for Parquet, not for arrow'],
  ['out.dat --row-group-rows 9', 'for Parquet, not for a trace.dat'],
  ['- -e tick --format csv --compression zstd', 'for Parquet, not for a stream'],
])('convert -o %s is refused', (output, message) => {
  const words = ['convert', scratchFile(MODEL.bytes), '-o', ...output.split(' ')];
  const { status, stderr } = ringmill(words, { cwd: scratch() });
  expect([status, stderr]).toEqual([2, expect.stringContaining(message)]);
});

test.each(['parquet', 'csv'])(
  'a write of %s that fails in the background fails the job',
  (format) => {
    const folder = scratch();
    const events = listOf(30_000, (index) => ({
      step: BigInt(index ** 2 % 99_991),
      pid: 1,
      text: null,
    }));
    const capture = scratchFile(modelCapture({ 0: events }).bytes);
    const flags = format === 'csv' ? ['--format', format] : ['--compression', 'none'];
    const command = [
      process.execPath,
      MAIN,
      'convert',
      capture,
      '-e',
      'tick',
      '-o',
      'out',
      ...flags,
    ];
    // The limit lies inside the one large write, which so comes out short.
    const limited = ['-c', 'ulimit -f 16; exec "$@"', 'sh', ...command];
    const { status, stderr } = spawnSync('sh', limited, { cwd: folder, encoding: 'utf8' });
    expect([status, stderr]).toEqual([
      1,
      expect.stringMatching(/cannot write out\/test\/tick\..*large/),
    ]);
    expect(readdirSync(folder)).toEqual([]);
  },
);
