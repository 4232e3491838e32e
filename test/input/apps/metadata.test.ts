import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { caseCount } from '../../support/cases.js';
import { mutationsOf } from '../../support/mutations.js';
import { readParquet, tablesOf } from '../../support/read.js';
import { ringmill, sample, scratch, scratchFile } from '../../support/run.js';
import { format, int, pages, payload, traceDat, X86_64 } from '../../support/writer.js';
import { metadataFile, openBytes, reportOf } from './writers.js';

// samples/record.sh made these on Linux 6.12.
const CAPTURE = join(import.meta.dirname, 'samples/emit.tar.gz');
const KERNEL_TEXT = gunzipSync(readFileSync(join(import.meta.dirname, 'samples/emit.txt.gz')));
const STORED = sample('stored/metadata-v1.json');

const openSample = (...metadata) => openBytes(readFileSync(CAPTURE), { metadata });
const eventLines = (text) => String(text).match(/^[^#].*/gm);

test('raw markers become typed tables, whether Node or C wrote them', async () => {
  const output = join(scratch(), 'out');
  expect(ringmill(['convert', CAPTURE, '--metadata', STORED, '-o', output]).status).toBe(0);
  const table = (name) => readParquet(join(output, `${name}.parquet`));
  expect(await table('cache/miss')).toMatchObject([
    { common_comm: 'node', bytes: 1000, key: '/index.html' },
    { common_comm: 'node', bytes: 2000, key: '/größe.css' },
    { common_comm: 'emit', bytes: 512, key: '/c.txt' },
  ]);
  expect(await table('cache/evict')).toMatchObject([
    { address: 0xffff_8880_0000_1000n, age: -2, dirty: true, owner: 'web' },
  ]);
  expect(await table('ftrace/raw_data')).toMatchObject([
    { id: Buffer.from('none').readUInt32LE() },
  ]);
});

test("they print in the place of the kernel's raw lines, and nothing else changes", () => {
  const texts = [
    ...[
      'api_call: get(/index.html)',
      'miss: /index.html needs 1000 bytes',
      'api_return: get = 200',
    ],
    ...['api_call: get(/größe.css)', 'miss: /größe.css needs 2000 bytes', 'api_return: get = 200'],
    'function_enter: sweep',
    'evict: address=18446612682070036480 age=-2 dirty=true owner=web',
    ...['function_exit: sweep', 'miss: /c.txt needs 512 bytes'],
  ];
  const expected = String(KERNEL_TEXT).replace(/# 7[\da-f]{4} buf:.*/g, () => texts.shift());
  const { stdout } = ringmill(['report', CAPTURE, '--metadata', STORED]);
  expect(texts).toEqual([]);
  expect(eventLines(stdout)).toEqual(eventLines(expected));
});

test('filters and histograms work on them', async () => {
  const capture = await openSample(STORED);
  expect(await reportOf(capture, { events: ['miss'], filter: 'key ~ "*.css"' })).toEqual([
    'miss: /größe.css needs 2000 bytes',
  ]);
  expect(String(await capture.hist('miss', 'keys=common_pid:vals=bytes'))).toMatch(
    /hitcount: +2 +bytes: +3000\n/,
  );
});

test('several files merge, and contradictions are refused', async () => {
  const miss = { name: 'miss', id: 1, fields: [{ name: 'bytes', type: 'u32' }] };
  const cache = (...events) => metadataFile({ name: 'cache', id: 7, events });
  const left = { name: 'left', id: 0xfff2 };
  const tables = await tablesOf(await openSample(cache(miss), cache(miss, left)));
  expect([tables['cache/miss'].length, tables['cache/left'].length]).toEqual([3, 1]);
  await expect(openSample(STORED, cache(miss))).rejects.toThrow(
    /cannot merge .*two events of cache have the name miss/,
  );
  await expect(openSample(STORED, metadataFile({ name: 'other', id: 7 }))).rejects.toThrow(
    'two modules have the id 7',
  );
});

test('a field that its marker is too short for is null, with a warning', async () => {
  const fields = ['char[100]', 'u32'].map((type, index) => ({ name: `f${index}`, type }));
  const file = metadataFile({ name: 'cache', id: 7, events: [{ name: 'miss', id: 1, fields }] });
  const warnings = [];
  const table = await (await openSample(file)).table('miss', {
    onWarning: (text) => warnings.push(text),
  });
  expect([...table.getChild('f1')]).toEqual([null, null, null]);
  expect(warnings.join()).toContain('cache/miss');
});

test.each([X86_64, { isBigEndian: true, longBytes: 4, pageBytes: 4096 }])(
  'every marker of many pages is typed, big-endian: $isBigEndian',
  async (machine) => {
    const raw = format('raw_data', 6, [
      ['unsigned int id', 8, 4, 0],
      ['char buf[]', 12, 0, 0],
    ]);
    const records = Array.from({ length: 20_000 }, (_, index) => ({
      time: BigInt(index + 1),
      data: payload(machine, 6, 1, int(machine, 4, 0x70001 + (index % 2)), int(machine, 4, index)),
    }));
    const cpus = { 0: pages(machine, records) };
    const bytes = traceDat({ machine, formats: { ftrace: [raw] }, cpus });
    const events = [{ name: 'even', id: 1, fields: [{ name: 'index', type: 'u32' }] }];
    const metadata = [metadataFile({ name: 'app', id: 7, events })];
    const table = await (await openBytes(bytes, { metadata })).table('even');
    expect([...table.getChild('index')]).toEqual(Array.from({ length: 10_000 }, (_, at) => 2 * at));
  },
);

test('a text capture says that it cannot use metadata', () => {
  const { status, stderr } = ringmill(['info', scratchFile(KERNEL_TEXT), '--metadata', STORED]);
  expect([status, stderr]).toEqual([0, expect.stringContaining('the metadata is not used')]);
});

test.each([
  ['{', 'it is not JSON'],
  ['null', 'its "format" is not'],
  ['{"format":"ringmill-metadata","version":2}', 'its version is 2'],
  ['{"format":"ringmill-metadata","version":1}', 'modules must be an array'],
])('%s is refused', (text, cause) => {
  const path = scratchFile(text);
  const { status, stderr } = ringmill(['info', CAPTURE, '--metadata', path]);
  expect(status).not.toBe(0);
  expect(stderr).toContain(`${path}: ${cause}`);
});

test('mutated metadata is used, or refused with a reason', async () => {
  const text = JSON.stringify(JSON.parse(readFileSync(STORED, 'utf8')));
  const pieces = ['"', '%', '%n', '\\\\', '\\n', '\\"', '{', '}', '0', '-', 'null', '[]', '../'];
  const lineCount = eventLines(KERNEL_TEXT).length;
  const outcomes = new Set();
  const check = async (mutated) => {
    const capture = await openSample(scratchFile(mutated)).catch((error) => {
      expect(error.code, error.stack).toMatch(/^(?:UNREADABLE|UNSUPPORTED)_INPUT|INVALID_ARGUMENT/);
    });
    outcomes.add(capture !== undefined);
    if (capture) expect((await reportOf(capture)).length).toBeGreaterThanOrEqual(lineCount);
  };
  await fc.assert(fc.asyncProperty(mutationsOf([text], pieces), check), {
    seed: 8,
    numRuns: caseCount(300),
  });
  expect(outcomes.size).toBe(2);
});

test.each(['utf8', 'utf16le'])('a file with a byte-order mark is read, in %s', async (encoding) => {
  const path = scratchFile(Buffer.from(`\ufeff${readFileSync(STORED, 'utf8')}`, encoding));
  expect(await reportOf(await openSample(path))).toContain('miss: /größe.css needs 2000 bytes');
});
