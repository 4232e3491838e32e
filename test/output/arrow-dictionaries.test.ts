// Arrow files with more strings than the writer holds. Polars refuses a dictionary in parts, and
// pandas one that repeats a string, though the format allows both.
import { createHash } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import * as arrow from 'apache-arrow';
import { expect, test } from 'vitest';
import { openTableFile, readWhole } from '../../dist/input/tables/table-file.js';
import { createArrowSink } from '../../dist/output/arrow.js';
import { plainBatch } from '../../dist/output/encoders.js';
import { OutputFile } from '../../dist/output/output-file.js';
import { TableFiles } from '../../dist/output/table-files.js';
import { BufferPool } from '../../dist/table/buffer-pool.js';
import { Cells } from '../../dist/table/cells.js';
import { columnOf } from '../../dist/table/schema.js';
import { batchFromRows } from '../../dist/table/table-builder.js';
import { openTuned, rowsOf, TINY } from '../support/read.js';
import { ringmill, sample, scratch, scratchFile } from '../support/run.js';
import { format, pages, payload, traceDat, X86_64 } from '../support/writer.js';

const MIB = 1 << 20;
const listOf = (length, make) => Array.from({ length }, (_, index) => make(index));
/** 256 of these make a mebibyte. */
const longText = (index) => `é${index}`.padEnd(4095, '.');
const digestOf = (value) => createHash('sha256').update(value).digest('hex');
const textOf = (rows) => JSON.stringify(rows.map((row) => Object.values(row)));

/** Each write is a table's name and a batch of its rows. Gives each table's path. */
async function write(columns, writes) {
  const folder = scratch();
  const options = { folder, shownFolder: folder, format: 'arrow' };
  const files = new TableFiles(options, { pool: new BufferPool() });
  const schema = { columns, metadata: { origin: 'test' } };
  for (const [name, rows] of writes) {
    await files.write(name, schema, plainBatch(batchFromRows(schema, rows)));
  }
  await files.finishTables();
  expect(readdirSync(folder).sort()).toEqual(files.fileNames);
  return (name) => join(folder, `${name}.arrow`);
}

/** Checks every dictionary message. Gives the table, and the names of its plain string columns. */
function readChecked(path) {
  const bytes = readFileSync(path);
  const messages = new arrow.MessageReader(bytes.subarray(8));
  const ids = [];
  for (const message of messages) {
    messages.readMessageBody(message.bodyLength);
    if (!message.isDictionaryBatch()) continue;
    expect(message.header().isDelta).toBe(false);
    ids.push(message.header().id);
  }
  const table = arrow.tableFromIPC(bytes);
  expect(ids).toEqual([...table.schema.dictionaries.keys()]);
  for (const strings of table.batches[0].dictionaries.values()) {
    expect(new Set(strings).size).toBe(strings.length);
  }
  const isPlain = ({ type }) => arrow.DataType.isUtf8(type.valueField?.type ?? type);
  return { table, plain: table.schema.fields.filter(isPlain).map(({ name }) => name) };
}

async function readWithRingmill(path) {
  const file = await openTableFile(path);
  const rows = [];
  for (const { rowCount, columns } of readWhole(file)) {
    const cells = columns.map((column) => new Cells(column, null));
    for (let row = 0; row < rowCount; row++) rows.push(cells.map((column) => column.value(row)));
  }
  return { rows, columns: file.schema.columns };
}

async function expectFile(path, columns, rows, plainNames) {
  const { table, plain } = readChecked(path);
  expect(plain).toEqual(plainNames);
  expect(table.schema.metadata.get('origin')).toBe('test');
  const expected = digestOf(textOf(rows));
  expect(digestOf(textOf(rowsOf(table)))).toBe(expected);
  const own = await readWithRingmill(path);
  expect(own.columns).toEqual(columns);
  expect(digestOf(textOf(own.rows))).toBe(expected);
  return table;
}

test.each([false, true])(
  'a column that turns out large late is plain (list: %s)',
  async (isList) => {
    const columns = [
      columnOf('few', 'string'),
      columnOf('many', 'string', isList),
      columnOf('tags', 'string', true),
      columnOf('numbers', 'uint32', true),
      columnOf('flag', 'bool'),
      columnOf('unset', 'string'),
    ];
    const rowOf = (index, text) => [
      index % 5 === 0 ? null : `task ${index % 1003}`,
      index % 7 === 0 ? null : isList ? [text, '', 'x'].slice(0, index % 4) : text,
      index % 11 === 0 ? null : [`${index >> 10}`, 'tag'],
      index % 13 === 0 ? null : listOf(index % 3, () => index),
      index % 17 === 0 ? null : index % 3 === 0,
      null,
    ];
    const batches = [
      ...listOf(20, (batch) => listOf(500, (row) => rowOf(batch * 500 + row, `early ${row % 9}`))),
      [],
      ...listOf(2, (batch) => listOf(4000, (row) => rowOf(row, longText(batch * 4000 + row)))),
      [rowOf(0, ''), rowOf(1, 'early 1')],
    ];
    const pathOf = await write(
      columns,
      batches.map((rows) => ['t', rows]),
    );
    await expectFile(pathOf('t'), columns, batches.flat(), ['many']);
  },
);

test('of columns that are too large only together, the largest is plain', async () => {
  const columns = ['a', 'b', 'c'].map((name) => columnOf(name, 'string'));
  const rows = listOf(2000, (row) => [row % 1500, row, row % 1400].map(longText));
  const pathOf = await write(
    columns,
    listOf(8, (at) => ['t', rows.slice(at * 250, at * 250 + 250)]),
  );
  await expectFile(pathOf('t'), columns, rows, ['b']);
});

test('a long string that many rows share makes no huge batch', async () => {
  const columns = [columnOf('v', 'string')];
  const batches = [listOf(4500, (row) => [longText(row)]), listOf(9000, () => [longText(0)])];
  const pathOf = await write(
    columns,
    batches.map((rows) => ['t', rows]),
  );
  const table = await expectFile(pathOf('t'), columns, batches.flat(), ['v']);
  expect(Math.max(...table.batches.map(({ data }) => data.byteLength))).toBeLessThan(9 * MIB);
});

test('tables that are too large only together are each as they would be alone', async () => {
  const columns = [columnOf('v', 'string'), columnOf('list', 'string', true)];
  const batchOf = (round) =>
    listOf(300, (row) => [longText(round * 150 + row), [`${row + round}`]]);
  const names = listOf(8, (index) => `t${index}`);
  const together = await write(
    columns,
    listOf(5, (round) => names.map((name) => [name, batchOf(round)])).flat(),
  );
  const alone = await write(
    columns,
    listOf(5, (round) => ['t', batchOf(round)]),
  );
  await expectFile(alone('t'), columns, listOf(5, batchOf).flat(), []);
  for (const name of names) {
    expect(digestOf(readFileSync(together(name)))).toBe(digestOf(readFileSync(alone('t'))));
  }
});

test('a signal stops the second writing of a file', async () => {
  const [path, controller] = [join(scratch(), 't.arrow'), new AbortController()];
  const schema = { columns: [columnOf('v', 'string')], metadata: {} };
  const sink = createArrowSink(new BufferPool(), controller.signal);
  const batch = batchFromRows(
    schema,
    listOf(4500, (row) => [longText(row)]),
  );
  sink.write({ file: new OutputFile(path, path), schema }, plainBatch(batch));
  const finishing = sink.finish();
  controller.abort();
  await expect(finishing).rejects.toMatchObject({ code: 'ABORTED' });
});

test('convert and hist write such files, alike on 1 and 3 threads', async () => {
  const texts = listOf(9000, (index) => `${index}`.padEnd(1999, '.'));
  const events = texts.map((text, index) => ({
    time: BigInt(1000 * (index + 1)),
    data: payload(X86_64, 5, 1, Buffer.from(`${text}\0`)),
  }));
  const formats = { test: [format('note', 5, [['char text[]', 8, 0]])] };
  const path = scratchFile(traceDat({ formats, cpus: { 0: pages(X86_64, events) } }));
  const capture = await openTuned(path, { ...TINY, sliceBytes: MIB, batchRows: 200 });
  const expectTexts = (file) => {
    const { table, plain } = readChecked(file);
    expect(plain).toEqual(['text']);
    expect(digestOf([...table.getChild('text')].sort().join())).toBe(
      digestOf(texts.toSorted().join()),
    );
    return digestOf(readFileSync(file));
  };
  const digests = [];
  for (const threads of [1, 3]) {
    const folder = join(scratch(), 'out');
    await capture.convert(folder, { format: 'arrow', threads });
    expect(readdirSync(join(folder, 'test'))).toEqual(['note.arrow']);
    digests.push(expectTexts(join(folder, 'test/note.arrow')));
  }
  expect(digests[0]).toBe(digests[1]);
  const file = join(scratch(), 'hist.arrow');
  const { status } = ringmill(['hist', path, 'note', 'keys=text', '--format', 'arrow', '-o', file]);
  expect(status).toBe(0);
  expectTexts(file);
});

test('a file with deltas that repeat strings, as earlier releases wrote, is still read', async () => {
  const path = sample('stored/dictionary-deltas-v1.arrow');
  expect(() => readChecked(path)).toThrow('expected true to be false');
  const expected = rowsOf(arrow.tableFromIPC(readFileSync(path))).map(Object.values);
  expect((await readWithRingmill(path)).rows).toEqual(expected);
});
