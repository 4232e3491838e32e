// Each output format, read back by readers that share no code with ours.
import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { tableFromIPC } from 'apache-arrow';
import fc from 'fast-check';
import { readParquet as readWithArrowRs } from 'parquet-wasm/node';
import { expect, test } from 'vitest';
import { createEncoder } from '../../dist/output/encoders.js';
import { TableFolder } from '../../dist/output/table-folder.js';
import { BufferPool } from '../../dist/table/buffer-pool.js';
import { columnOf } from '../../dist/table/schema.js';
import { batchFromRows } from '../../dist/table/table-builder.js';
import { caseCount } from '../support/cases.js';
import { asTables, modelCapture, SEEDED, steadyTimeline } from '../support/model.js';
import { openTuned, query, readParquet, rowsOf, TINY } from '../support/read.js';
import { sample, scratch } from '../support/run.js';

/** Each slice is a list of batches, and each batch a list of rows. Returns the file's path. */
async function writeTable(format, columns, slices, isFull = true) {
  const [schema, pool, path] = [
    { columns, metadata: {} },
    new BufferPool(),
    join(scratch(), 'out'),
  ];
  const folder = new TableFolder({ path, format, placing: {} }, { pool });
  for (const batches of slices) {
    const encoder = createEncoder(format, pool);
    for (const rows of batches) encoder.add('t', schema, batchFromRows(schema, rows), isFull);
    for (const [, piece] of encoder.finish()) await folder.write('t', schema, piece);
  }
  await folder.finishTables();
  folder.commit({});
  return join(path, `t.${format}`);
}

async function expectBothReadersToGive(path, expected) {
  expect((await readParquet(path)).map(({ v }) => v)).toEqual(expected);
  const table = tableFromIPC(readWithArrowRs(readFileSync(path)).intoIPCStream());
  expect(rowsOf(table).map(({ v }) => v)).toEqual(expected);
}

const integers = (bits, isSigned) => {
  const [min, max] = isSigned
    ? [-(2n ** (bits - 1n)), 2n ** (bits - 1n) - 1n]
    : [0n, 2n ** bits - 1n];
  return fc
    .oneof(fc.bigInt(min, max), fc.constantFrom(min, max, 0n, 1n))
    .map((value) => (bits === 64n ? value : Number(value)));
};
const ITEMS = {
  ...Object.fromEntries(
    [8n, 16n, 32n, 64n].flatMap((bits) => [
      [`uint${bits}`, integers(bits, false)],
      [`int${bits}`, integers(bits, true)],
    ]),
  ),
  bool: fc.boolean(),
  string: fc.oneof(fc.string({ unit: 'grapheme' }), fc.constantFrom('', '"a,b"\n', '\\\x01')),
  binary: fc.uint8Array().map((bytes) => Buffer.from(bytes)),
};
const TYPES = Object.keys(ITEMS).flatMap((value) =>
  value === 'binary'
    ? [[value, false]]
    : [
        [value, false],
        [value, true],
      ],
);

/** Runs, as well as single values. */
function slicesOf(value, isList) {
  const cell = fc.option(isList ? fc.array(ITEMS[value]) : ITEMS[value]);
  const run = fc
    .tuple(cell, fc.constantFrom(1, 1, 1, 1, 7, 150))
    .map(([item, count]) => Array(count).fill([item]));
  const batch = fc
    .array(run, { minLength: 1, maxLength: 60, size: 'max' })
    .map((runs) => runs.flat());
  return fc.array(fc.array(batch, { minLength: 1, maxLength: 3 }), { minLength: 1, maxLength: 2 });
}

test.each(TYPES)('%s (list: %s) survives Parquet and Arrow', (value, isList) =>
  fc.assert(
    fc.asyncProperty(slicesOf(value, isList), fc.boolean(), async (slices, isFull) => {
      const [columns, expected] = [
        [columnOf('v', value, isList)],
        slices.flat(2).map(([cell]) => cell),
      ];
      await expectBothReadersToGive(await writeTable('parquet', columns, slices, isFull), expected);
      const arrow = tableFromIPC(readFileSync(await writeTable('arrow', columns, slices)));
      expect(rowsOf(arrow).map(({ v }) => v)).toEqual(expected);
    }),
    { ...SEEDED, numRuns: caseCount(6) },
  ),
);

test.each(TYPES.filter(([, isList]) => !isList))(
  'the statistics of %s are its true bounds',
  (value) =>
    fc.assert(
      fc.asyncProperty(slicesOf(value, false), async ([batches]) => {
        const path = await writeTable('parquet', [columnOf('v', value)], [batches]);
        const [stated] = await query(
          'select stats_min_value a, stats_max_value b, stats_null_count n from parquet_metadata($1)',
          path,
        );
        const [found] = await query(
          'select min(v)::text a, max(v)::text b, count(*) - count(v) n from read_parquet($1)',
          path,
        );
        expect(stated).toEqual(found);
      }),
      { ...SEEDED, numRuns: caseCount(6) },
    ),
);

test('time is delta-encoded, exactly, whatever its steps', () =>
  fc.assert(
    fc.asyncProperty(
      fc.integer({ min: 0, max: 64 }),
      fc.array(fc.bigInt(0n, 2n ** 64n), { minLength: 1, maxLength: 400, size: 'max' }),
      async (bits, steps) => {
        let time = -(2n ** 63n);
        const times = steps.map((step) => {
          time = BigInt.asIntN(64, time + BigInt.asUintN(bits, step));
          return time;
        });
        const column = { ...columnOf('v', 'int64'), isNullable: false, isTime: true };
        const path = await writeTable('parquet', [column], [[times.map((cell) => [cell])]]);
        await expectBothReadersToGive(path, times);
        expect(
          (await query('select encodings from parquet_metadata($1)', path))[0].encodings,
        ).toContain('DELTA_BINARY_PACKED');
      },
    ),
    { ...SEEDED, numRuns: caseCount(80) },
  ));

test.each([
  ['uint64', (index) => BigInt(index) * 0x1234567891n],
  ['int32', (index) => -index],
  ['string', (index) => `s${index}`],
])('a dictionary of %s that overflows goes on with plain values', async (value, make) => {
  const batches = [0, 1, 2, 3].map((batch) =>
    Array.from({ length: 60_000 }, (_, row) => [make(Math.floor((batch * 60_000 + row) / 3))]),
  );
  const path = await writeTable('parquet', [columnOf('v', value)], [batches]);
  const text = (rows) => rows.map(({ v }) => v).join();
  expect(text(await readParquet(path))).toBe(batches.join());
  expect(text(rowsOf(tableFromIPC(readWithArrowRs(readFileSync(path)).intoIPCStream())))).toBe(
    batches.join(),
  );
  expect(await query('select encodings from parquet_metadata($1)', path)).toEqual([
    { encodings: 'PLAIN, RLE, RLE_DICTIONARY' },
  ]);
});

// Values within 2 ** 15 of a page's first are looked up by their low 16 bits.
test.each([
  ['int32', [0, -1, 32_767, -32_768], [65_536, 65_535], [0, 32_768, -32_768]],
  ['int32', [2 ** 31 - 1, -(2 ** 31)], [-1, 0], [2 ** 31 - 1, -1]],
  ['uint32', [5, 32_772], [65_541, 65_542], [5, 65_541]],
  ['uint64', [2n ** 64n - 1n, 0n], [2n ** 32n, 2n ** 32n - 1n], [0n, 2n ** 32n]],
  ['int16', [-32_768, 32_767], [0, -1], [1, 0]],
])('%s values that share their low bits stay apart: %s; %s; %s', async (value, ...pages) => {
  const batchOf = (items) => Array.from({ length: 500 }, (_, row) => [items[row % items.length]]);
  const batches = pages.map(batchOf);
  // As the pages of one dictionary, and then each with a dictionary of its own.
  const slices = [batches, ...batches.toReversed().map((rows) => [rows])];
  const path = await writeTable('parquet', [columnOf('v', value)], slices);
  await expectBothReadersToGive(path, slices.flat(3));
});

test('a dictionary holds all 65,536 values of a uint16', async () => {
  const rows = Array.from({ length: 1 << 18 }, (_, row) => [(row * 7) % 65_536]);
  const path = await writeTable('parquet', [columnOf('v', 'uint16')], [[rows]]);
  await expectBothReadersToGive(path, rows.flat());
  const [{ offset }] = await query(
    'select dictionary_page_offset "offset" from parquet_metadata($1)',
    path,
  );
  expect(offset).toBe(4n);
});

test.each([14, 15, 200])('a footer describes each of %i columns', async (count) => {
  const row = Array.from({ length: count }, (_, index) => index);
  const columns = row.map((index) => columnOf(`größe ${index}`, 'uint8'));
  const path = await writeTable('parquet', columns, [[[row]], [[row]]]);
  expect((await readParquet(path)).map(Object.values)).toEqual([row, row]);
  const chunks = await query(
    'select path_in_schema "name", stats_max_value::int "max" from parquet_metadata($1) where row_group_id = 1',
    path,
  );
  expect(chunks).toEqual(columns.map(({ name }, max) => ({ name, max })));
});

test('small batches are gathered into large row groups', async () => {
  const slices = Array.from({ length: 30 }, () => [Array(10_000).fill([1])]);
  const path = await writeTable('parquet', [columnOf('v', 'uint8')], slices, false);
  const sizes = await query(
    'select row_group_num_rows n, compression from parquet_metadata($1)',
    path,
  );
  expect(sizes).toEqual([130_000n, 130_000n, 40_000n].map((n) => ({ n, compression: 'ZSTD' })));
});

test('a footer too long to hold lists every row group, and leaves no other file', async () => {
  const values = Array.from({ length: 1000 }, (_, index) => `row ${index}`);
  const slices = values.map((value) => [[[value]]]);
  const path = await writeTable('parquet', [columnOf('v', 'string')], slices);
  await expectBothReadersToGive(path, values);
  const groups = await query('select stats_min_value v from parquet_metadata($1)', path);
  expect(groups.map(({ v }) => v)).toEqual(values);
  expect(readdirSync(dirname(path)).sort()).toEqual(['_manifest.json', 't.parquet']);
});

const TEXT_COLUMNS = [
  columnOf('=n', 'uint64'),
  columnOf('s', 'string'),
  columnOf('l', 'string', true),
  columnOf('b', 'binary'),
  columnOf('t', 'bool'),
];
const TEXT_ROWS = [
  [2n ** 64n - 1n, '=cmd()', ['a"', 'b'], Buffer.of(0, 255), true],
  [0n, 'a,"b"\n\x01\\', [], Buffer.of(), false],
  [null, '', null, null, null],
  [1n, ' @x', null, null, null],
];

test('CSV is exact, and a formula stays text', async () => {
  expect(readFileSync(await writeTable('csv', TEXT_COLUMNS, [[TEXT_ROWS]]), 'utf8')).toBe(
    `'=n,s,l,b,t\n18446744073709551615,'=cmd(),"[""a\\"""",""b""]",00ff,true\n0,"a,""b""\n\x01\\",[],"",false\n,"",,,\n1,' @x,,,\n`,
  );
});

test('JSON Lines are exact', async () => {
  const lines = readFileSync(await writeTable('jsonl', TEXT_COLUMNS, [[TEXT_ROWS]]), 'utf8').split(
    '\n',
  );
  expect(lines[0]).toBe(
    '{"=n":18446744073709551615,"s":"=cmd()","l":["a\\"","b"],"b":"00ff","t":true}',
  );
  expect(JSON.parse(lines[1])).toEqual({ '=n': 0, s: 'a,"b"\n\x01\\', l: [], b: '', t: false });
  expect(JSON.parse(lines[2])).toEqual({ '=n': null, s: '', l: null, b: null, t: null });
});

test.each([
  ['parquet', readParquet],
  ['arrow', (path) => rowsOf(tableFromIPC(readFileSync(path)))],
  ['csv', (path) => query("from read_csv($1, types = {serial: 'ubigint'})", path)],
  ['jsonl', (path) => query('from read_json($1)', path)],
])('%s files are the same on 1 and 4 threads, and hold the rows', async (format, read) => {
  const { bytes, rows } = modelCapture(steadyTimeline([0, 1, 2], 3000));
  const capture = await openTuned(bytes, TINY);
  const paths = [];
  for (const threads of [1, 4]) {
    const folder = join(scratch(), 'out');
    await capture.convert(folder, { format, threads });
    paths.push(join(folder, `test/note.${format}`));
  }
  expect(readFileSync(paths[0]).equals(readFileSync(paths[1]))).toBe(true);
  const text = (list) => list.map((row) => Object.entries(row).join()).join('\n');
  expect(text(await read(paths[1]))).toBe(text(asTables(rows)['test/note']));
});

test("a file carries its event's format", async () => {
  const capture = await openTuned(sample('tracefs-copy-16k.tar.zst'));
  const folder = join(scratch(), 'out');
  await capture.convert(folder, { events: ['sched_switch'] });
  const sql = "select decode(value) v from parquet_kv_metadata($1) where key = 'ftrace.format'";
  const [{ v }] = await query(sql, join(folder, 'sched/sched_switch.parquet'));
  expect(v).toMatch(/^name: sched_switch\nID: \d+\n[\s\S]*prev_comm[\s\S]*print fmt:/);
});
