// Reading back the Parquet and Arrow files that ringmill writes.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import * as arrow from 'apache-arrow';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { openTableFile, TableFileReader } from '../../dist/input/tables/table-file.js';
import { plainBatch } from '../../dist/output/encoders.js';
import { encodeRowGroup } from '../../dist/output/parquet/encoder.js';
import { TableFiles } from '../../dist/output/table-files.js';
import { BufferPool } from '../../dist/table/buffer-pool.js';
import { joinBatches } from '../../dist/table/join.js';
import {
  allocateFresh,
  isNull,
  readColumns,
  readDictionary,
  rowCountOf,
} from '../../dist/table/packed.js';
import { columnOf, VALUE_TYPES } from '../../dist/table/schema.js';
import { batchFromRows } from '../../dist/table/table-builder.js';
import { filesOf } from '../support/files.js';
import { query, readParquet, rowsOf } from '../support/read.js';
import { ringmill, sample, scratch, scratchFile } from '../support/run.js';

const listOf = (length, make) => Array.from({ length }, (_, index) => make(index));
const TIME = { ...columnOf('common_timestamp', 'int64'), isNullable: false, isTime: true };
const scramble = (index) => BigInt.asUintN(64, BigInt(index) ** 3n * 0x9e3779b97f4a7c15n);

/** Each item of `groups` is a list of pages, each a list of rows. Arrow gets a batch for a group. */
async function write(format, columns, groups, metadata = {}) {
  const [folder, pool, schema] = [scratch(), new BufferPool(), { columns, metadata }];
  const files = new TableFiles({ folder, shownFolder: folder, format }, { pool });
  for (const pages of groups) {
    const batches = pages.map((rows) => batchFromRows(schema, rows));
    const isEncoded = format === 'parquet' && pages.flat().length > 0;
    const encoded = isEncoded
      ? encodeRowGroup(schema, batches, pool)
      : plainBatch(joinBatches(batches));
    await files.write('t', schema, encoded);
  }
  await files.finishTables();
  return join(folder, `t.${format}`);
}

function batchesOf(file, indexes = [...file.schema.columns.keys()]) {
  const reader = new TableFileReader(structuredClone(file), indexes);
  try {
    return file.groups.map((_, group) => reader.read(group, allocateFresh));
  } finally {
    reader.release();
  }
}

function cellsOf(column, rowCount) {
  const strings = readDictionary(column);
  const itemOf = (value) =>
    column.value === 'string' ? strings[value] : column.value === 'bool' ? value === 1 : value;
  return listOf(rowCount, (row) => {
    if (isNull(column, row)) return null;
    if (column.offsets.length === 0) return itemOf(column.values[row]);
    const items = column.values.subarray(column.offsets[row], column.offsets[row + 1]);
    return column.isList ? Array.from(items, itemOf) : Buffer.from(items);
  });
}

const readRows = (path) =>
  batchesOf(openTableFile(path)).flatMap((batch) => {
    const columns = readColumns(batch).map((column) => cellsOf(column, rowCountOf(batch)));
    return listOf(rowCountOf(batch), (row) => columns.map((cells) => cells[row]));
  });

/** With DuckDB or apache-arrow. */
const readIndependently = async (path) =>
  (path.endsWith('.arrow')
    ? rowsOf(arrow.tableFromIPC(readFileSync(path)))
    : await readParquet(path)
  ).map(Object.values);

/** Byte for byte, as the addon's builder packs those rows. */
function expectPacked(batch, schema, rows) {
  expect(Buffer.compare(batch, joinBatches([batchFromRows(schema, rows)]))).toBe(0);
}

function failureOf(path) {
  try {
    readRows(path);
  } catch (error) {
    expect(error.message).toContain(path);
    return error;
  }
  return null;
}

function valueOfType(type, seed) {
  if (type === 'bool') return seed % 3 === 0;
  if (type === 'string') return ['', '\ufeffmark', 'é\0😀'][seed] ?? `text ${seed}`;
  if (type === 'binary') return Buffer.from(listOf(seed % 4, (at) => 255 - at - (seed % 200)));
  if (type === 'float64') return [NaN, -0, -Infinity][seed] ?? seed / 7;
  const bits = Number(/\d+/.exec(type));
  const bitsOfSeed = [-1n, 1n << BigInt(bits - 1)][seed] ?? scramble(seed);
  const value = (type[0] === 'u' ? BigInt.asUintN : BigInt.asIntN)(bits, bitsOfSeed);
  return bits === 64 ? value : Number(value);
}

const EVERY_TYPE = [
  TIME,
  ...VALUE_TYPES.map((type) => columnOf(type, type)),
  ...VALUE_TYPES.map((type) => ({ ...columnOf(`required ${type}`, type), isNullable: false })),
  ...VALUE_TYPES.slice(0, -2).map((type) => columnOf(`list of ${type}`, type, true)),
];

const rowsOfEveryType = (count, distinctCount, nullEvery) =>
  listOf(count, (row) =>
    EVERY_TYPE.map(({ value, isList, isNullable, isTime }) => {
      if (isTime) return BigInt(row * row - 5);
      if (isNullable && row % nullEvery === nullEvery - 1) return null;
      const valueAt = (at) => valueOfType(value, (row + at) % distinctCount);
      return isList ? listOf(row % 4, valueAt) : valueAt(0);
    }),
  );

describe.each(['parquet', 'arrow'])('%s', (format) => {
  test('every type comes back as it was written, and as another reader sees it', async () => {
    // Each width of code, plain values, runs, and columns with no null or nothing else.
    const groups = [
      [1, 1, 9],
      [70, 1, Infinity],
      [9, 5, 1],
      [35, 2, 3],
      [35, 4, 7],
      [99, 13, 50],
      [130, 40, 5],
      [200, 200, 11],
    ].map((shape) => rowsOfEveryType(...shape));
    const metadata = { origin: '\ufeffé', ['__proto__']: 'text', empty: '' };
    const pages = groups.map((rows) => [rows]);
    const path = await write(format, EVERY_TYPE, pages, metadata);
    const file = openTableFile(path);
    expect(file).toMatchObject({ path, format });
    expect(file.schema.columns).toEqual(EVERY_TYPE);
    expect(Object.entries(file.schema.metadata)).toEqual(Object.entries(metadata));
    expect(file.groups.map(({ rowCount, first, last }) => [rowCount, first, last])).toEqual(
      groups.map((rows) => [rows.length, -5n, rows.at(-1)[0]]),
    );
    for (const [index, batch] of batchesOf(file).entries()) {
      expectPacked(batch, file.schema, groups[index]);
    }
    // Both other readers drop a byte order mark.
    const unmarked = (cell) =>
      Array.isArray(cell) ? cell.map(unmarked) : cell === '\ufeffmark' ? 'mark' : cell;
    expect(unmarked(readRows(path))).toEqual(unmarked(await readIndependently(path)));
  });

  test('a column may change its encoding from page to page', async () => {
    const columns = [
      TIME,
      columnOf('overflows', 'int16'),
      columnOf('steps', 'uint64'),
      columnOf('text', 'string'),
      columnOf('list', 'uint32', true),
    ];
    const pages = listOf(3, (page) =>
      listOf(4100, (row) => [
        // Deltas of every width up to 64 bits.
        BigInt.asIntN(64, scramble(row) >> BigInt((row >> 6) % 64)),
        page === 0 ? row % 300 : row % 9 === 0 ? null : page * 5000 - row * 7,
        page === 1 ? null : BigInt(row * 3),
        page === 1 ? `${row}`.padEnd(300, '.') : `${row % 500}`,
        page === 0 ? [] : [row % 700, page],
      ]),
    );
    const file = openTableFile(await write(format, columns, [pages]));
    expectPacked(batchesOf(file)[0], file.schema, pages.flat());
  });

  test('only the chosen columns are read, in the order asked for', async () => {
    const columns = [columnOf('a', 'string'), columnOf('b', 'binary'), columnOf('c', 'uint8')];
    const path = await write(format, columns, [[[['x', Buffer.from('unread'), 7]]]]);
    const [offset, sizeBytes] = openTableFile(path).groups[0].places[1].slice(
      format === 'arrow' ? -4 : 1,
    );
    writeFileSync(path, readFileSync(path).fill(0xee, offset, offset + sizeBytes));
    const file = openTableFile(path);
    expect(file.groups).toMatchObject([{ first: null, last: null }]);
    const chosen = readColumns(batchesOf(file, [2, 0])[0]);
    expect(chosen.map((column) => cellsOf(column, 1))).toEqual([[7], ['x']]);
    expect(rowCountOf(batchesOf(file, [])[0])).toBe(1);
    expect(failureOf(path).code).toBe('DAMAGED_INPUT');
  });

  test('a table with no rows has a schema and no groups', async () => {
    const file = openTableFile(await write(format, EVERY_TYPE, [[[]]]));
    expect(file).toMatchObject({ schema: { columns: EVERY_TYPE }, groups: [] });
  });

  test('the tables of a capture are those that another reader sees', async () => {
    const folder = join(scratch(), 'tables');
    ringmill(['convert', sample('stored/source.dat'), '-o', folder, '--format', format]);
    for (const path of ['note', 'tick'].map((name) => join(folder, `test/${name}.${format}`))) {
      expect(openTableFile(path).schema.columns[0]).toEqual(TIME);
      expect(readRows(path)).toEqual(await readIndependently(path));
    }
  });

  test('a byte that has changed in a string is damage', async () => {
    const path = await write(format, [columnOf('v', 'string')], [[[['needle']]]]);
    const bytes = readFileSync(path);
    writeFileSync(path, bytes.fill(0xff, bytes.indexOf('needle'), bytes.indexOf('needle') + 1));
    expect(failureOf(path)).toMatchObject({
      code: 'DAMAGED_INPUT',
      message: expect.stringContaining(format === 'arrow' ? 'not UTF-8' : 'its checksum'),
    });
  });

  test('a file that is cut short, or changes after it was opened, is damage', async () => {
    const path = await write(format, [TIME], [[[[1n]]]]);
    const [file, bytes] = [openTableFile(path), readFileSync(path)];
    for (const length of [0, 5, 7, bytes.length >> 1, bytes.length - 1]) {
      writeFileSync(path, bytes.subarray(0, length));
      expect(failureOf(path).code).toBe('DAMAGED_INPUT');
    }
    expect(() => batchesOf(file)).toThrow(/has changed since it was opened/);
  });

  test('a mutated file gives sound batches or a clear error', async () => {
    const names = /^(common_timestamp|int8|bool|binary|string|list of (string|uint64))$/;
    const isKept = (_, index) => names.test(EVERY_TYPE[index].name);
    const rows = rowsOfEveryType(40, 6, 5).map((row) => row.filter(isKept));
    const path = await write(format, EVERY_TYPE.filter(isKept), [[rows]], { key: 'value' });
    const original = readFileSync(path);
    const byte = fc.oneof(fc.nat(255), fc.constantFrom(0, 1, 0x7f, 0x80, 0xff));
    const edit = fc.tuple(fc.noBias(fc.nat(original.length - 1)), byte);
    const outcomes = new Set();
    const check = (edits) => {
      const bytes = Buffer.from(original);
      for (const [at, value] of edits) bytes[at] = value;
      writeFileSync(path, bytes, { flag: 'r+' });
      try {
        // The builder checks every offset and code of a batch.
        for (const batch of batchesOf(openTableFile(path))) joinBatches([batch]);
        outcomes.add('read');
      } catch (error) {
        expect(error.code).toMatch(/^(DAMAGED_INPUT|UNSUPPORTED_INPUT|LIMIT_EXCEEDED)$/);
        expect(error.message).toContain(path);
        outcomes.add(error.code);
      }
    };
    const edits = fc.array(edit, { minLength: 1, maxLength: 3 });
    fc.assert(fc.property(edits, check), { seed: 1, numRuns: 1000 });
    expect([...outcomes]).toEqual(
      expect.arrayContaining(['read', 'DAMAGED_INPUT', 'UNSUPPORTED_INPUT']),
    );
  });
});

test('the stored samples read as another reader sees them', async () => {
  const paths = filesOf(sample('stored')).filter((name) => /\.(parquet|arrow)$/.test(name));
  expect(paths.length).toBeGreaterThanOrEqual(7);
  for (const path of paths.map((name) => sample(`stored/${name}`))) {
    const rows = path.endsWith('.arrow')
      ? await readIndependently(path)
      : (await query('from read_parquet($1, hive_partitioning = false)', path)).map(Object.values);
    expect(readRows(path)).toEqual(rows);
  }
  const deltas = openTableFile(sample('stored/dictionary-deltas-v1.arrow'));
  expect(deltas.dictionaries.map((parts) => parts.length > 1)).toEqual([true, true]);
});

test('a batch of an Arrow file gets only the strings that it uses', async () => {
  const groups = [[listOf(500, (row) => [`${row}`])], [[['499'], [null], ['7'], ['499']]]];
  const file = openTableFile(await write('arrow', [columnOf('v', 'string')], groups));
  const [column] = readColumns(batchesOf(file)[1]);
  expect(readDictionary(column)).toEqual(['499', '7']);
  expect([...column.values]).toEqual([0, 0, 1, 0]);
});

test.each([false, true])(
  'plain strings in an Arrow file become codes (list: %s)',
  async (isList) => {
    const columns = [columnOf('v', 'string', isList), columnOf('n', 'bool', true)];
    const rows = listOf(300, (row) => {
      const text = `\ufeff${row % 290}`.padEnd(1 << 16, '.');
      return [row % 50 === 0 ? null : isList ? [text, ''] : text, listOf(row % 3, (at) => at > 0)];
    });
    const file = openTableFile(await write('arrow', columns, [[rows]]));
    expect(file.dictionaries).toEqual([[], []]);
    expect(file.groups.length).toBeGreaterThan(1);
    expectPacked(joinBatches(batchesOf(file)), file.schema, rows);
  },
);

test.each([
  ['1::int as v', 'compression snappy', /the codec SNAPPY/],
  ['1::float as v', 'compression zstd', /FLOAT .* in the column "v"/],
  ["date '2020-01-01' as v", 'compression zstd', /converted type 6 in the column "v"/],
  ['[1] as v', 'compression zstd', /nullable items in the column "v"/],
  ['range::varchar as v from range(99)', 'compression zstd, parquet_version v2', /DELTA_LENGTH/],
])('Parquet from elsewhere is refused by its feature: %s, %s', async (select, options, message) => {
  const path = join(scratch(), 'other.parquet');
  await query(`copy (select ${select}) to '${path}' (${options})`);
  expect(failureOf(path).code).toBe('UNSUPPORTED_INPUT');
  expect(failureOf(path).message).toMatch(message);
});

test('Arrow from elsewhere is refused by its feature', () => {
  const table = arrow.tableFromArrays({ v: new Float32Array(1) });
  const { code, message } = failureOf(scratchFile(arrow.tableToIPC(table, 'file')));
  expect(code).toBe('UNSUPPORTED_INPUT');
  expect(message).toMatch(/FloatingPoint in the column "v"/);
});

test('a small Parquet file may not claim a huge row group', async () => {
  const path = await write('parquet', [columnOf('v', 'uint64')], [[listOf(77, () => [0n])]]);
  const bytes = readFileSync(path);
  const footerAt = bytes.length - 8 - bytes.readUInt32LE(bytes.length - 8);
  // Each count of 77 becomes 2 ** 27, as a zigzag varint.
  const claims = bytes
    .toString('latin1', footerAt)
    .replaceAll('\x16\x9a\x01', '\x16\x80\x80\x80\x80\x01');
  const footer = Buffer.from(claims, 'latin1');
  footer.writeUInt32LE(footer.length - 8, footer.length - 8);
  writeFileSync(path, Buffer.concat([bytes.subarray(0, footerAt), footer]));
  expect(failureOf(path).code).toBe('LIMIT_EXCEEDED');
});

test('a missing file is unreadable', () => {
  expect(failureOf(join(scratch(), 'none.parquet')).code).toBe('UNREADABLE_INPUT');
});

// A byte that changes later fails the checksum first.
test('in Parquet, a string that was not UTF-8 when it was written is damage', async () => {
  const format = 'parquet';
  const [folder, schema] = [scratch(), { columns: [columnOf('v', 'string')], metadata: {} }];
  const batch = batchFromRows(schema, [['needle']]);
  batch[Buffer.from(batch).indexOf('needle')] = 0xff;
  const files = new TableFiles({ folder, shownFolder: folder, format }, { pool: new BufferPool() });
  await files.write('t', schema, plainBatch(batch));
  await files.finishTables();
  expect(failureOf(join(folder, `t.${format}`))).toMatchObject({
    code: 'DAMAGED_INPUT',
    message: expect.stringContaining('not UTF-8'),
  });
});
