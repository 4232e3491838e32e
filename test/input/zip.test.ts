import { readFileSync } from 'node:fs';
import { crc32, deflateRawSync, gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { openTuned } from '../support/read.js';
import { ringmill, sample, scratchFile } from '../support/run.js';
import { PerfWriter } from './perf/writer.js';

const DAT = readFileSync(sample('mixed-filtered.dat'));
const TRACE = readFileSync(new URL('perfetto/samples/smallest-writer.pftrace', import.meta.url));
const TEXT = '  app-7  [000] ..... 1.000001: tracing_mark_write: a\n';

function zipOf(files, { method = 8, flags = 0 } = {}) {
  const words = (sizeBytes, ...values) =>
    Buffer.concat(values.map((value) => Buffer.from(Uint32Array.of(value).buffer, 0, sizeBytes)));
  const [bodies, entries] = [[], []];
  for (const [name, contents] of Object.entries(files)) {
    const plain = Buffer.from(contents);
    const packed = method === 8 ? deflateRawSync(plain) : plain;
    const facts = Buffer.concat([
      words(2, 20, flags, method, 0, 0),
      words(4, crc32(plain), packed.length, plain.length),
      words(2, name.length, 0),
    ]);
    const offset = Buffer.concat(bodies).length;
    entries.push(
      words(4, 0x02014b50),
      words(2, 20),
      facts,
      words(2, 0, 0, 0),
      words(4, 0, offset),
      Buffer.from(name),
    );
    bodies.push(words(4, 0x04034b50), facts, Buffer.from(name), packed);
  }
  const [body, directory, count] = [
    Buffer.concat(bodies),
    Buffer.concat(entries),
    Object.keys(files).length,
  ];
  return Buffer.concat([
    body,
    directory,
    words(4, 0x06054b50),
    words(2, 0, 0, count, count),
    words(4, directory.length, body.length),
    words(2, 0),
  ]);
}

const writer = new PerfWriter();
const FOLDER = {
  'run/data': writer.file([{ kind: 'round' }], { isInFolder: true }),
  'run/data.0': writer.records([{ time: 1 }]),
};

test.each([
  ['a trace.dat alone', DAT, zipOf({ 'trace.dat': DAT })],
  ['a stored entry with a hostile name', DAT, zipOf({ '../../x': DAT }, { method: 0 })],
  [
    'a trace among other files',
    TRACE,
    zipOf({
      'README.txt': 'Hello',
      'log.txt': TEXT,
      'traces/': '',
      'traces/a': TRACE,
      '__MACOSX/traces/._a': TRACE,
    }),
  ],
  ['text beside prose', Buffer.from(TEXT), zipOf({ 'a.txt': 'Hello', 'b.txt': TEXT })],
  ['gzip inside', DAT, zipOf({ 'notes.md': '# Notes', 'trace.dat.gz': gzipSync(DAT) })],
  ["the folder of perf's threads", writer.file([{ time: 1 }]), zipOf(FOLDER)],
])('%s opens', async (_, plain, zip) => {
  const { kind, tables, warnings } = await (await openTuned(zip)).info();
  expect([kind, warnings]).toEqual([expect.stringMatching(/, in zip$/), []]);
  expect(tables).toEqual((await (await openTuned(plain)).info()).tables);
});

test('one on standard input opens too', () => {
  expect(ringmill(['info', '-'], { input: zipOf({ a: TRACE }) }).stdout).toMatch(
    /Perfetto trace, in zip/,
  );
});

test.each([
  [/several captures \(a; b\)/, zipOf({ a: DAT, b: TRACE })],
  [/holds no capture \(a; b\)/, zipOf({ a: 'Hello', b: 'there' })],
  [/holds no capture$/, zipOf({})],
  [/is encrypted/, zipOf({ a: DAT }, { flags: 1 })],
  [/another method than deflate/, zipOf({ a: DAT }, { method: 14 })],
  [/cut short or damaged/, zipOf({ a: DAT }).subarray(0, -30)],
])('%s is said', async (message, zip) => {
  await expect(openTuned(zip)).rejects.toThrow(message);
});

test('a changed byte is damage', () => {
  const zip = zipOf({ a: TEXT.repeat(9) }, { method: 0 });
  zip[zip.indexOf(': a') + 2]++;
  expect(ringmill(['info', scratchFile(zip)])).toMatchObject({
    status: 3,
    stderr: expect.stringMatching(/fails its checksum/),
  });
});
