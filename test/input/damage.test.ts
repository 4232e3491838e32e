import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { layoutOf } from '../../dist/format/copy-plan.js';
import { EventCatalog } from '../../dist/format/event-catalog.js';
import { parseEventFormat } from '../../dist/format/event-format.js';
import { caseCount } from '../support/cases.js';
import {
  bySerial,
  containers,
  FORMATS,
  modelCapture,
  SEEDED,
  steadyTimeline,
} from '../support/model.js';
import { mutationsOf } from '../support/mutations.js';
import { openTuned, TINY, tablesOf } from '../support/read.js';
import { ringmill, sample, scratch, scratchFile } from '../support/run.js';
import { tarOf, tracefsFiles } from '../support/tracefs.js';
import { format, int, pages, payload, traceDat, X86_64 } from '../support/writer.js';

const TICKS = Object.fromEntries(
  [0, 1].map((cpu) => [
    cpu,
    Array.from({ length: 1000 }, () => ({ step: 1n, pid: 1, text: null })),
  ]),
);
const TICK_BYTES = 20;
const allRows = async (capture) =>
  bySerial(Object.values(await tablesOf(capture, { threads: 1 })).flat());

const edits = fc.array(
  fc.tuple(
    fc.nat(),
    fc.constantFrom(0, 1, 0x7f, 0x80, 0xff, 0x1d, 0x39),
    fc.constantFrom(1, 1, 4, 8),
  ),
  { minLength: 1, maxLength: 4 },
);

/** Edits go where bytes are not zero: most of a file is padding. */
function mutate(original, changes) {
  const bytes = Buffer.from(original);
  const places = [...original.keys()].filter((at) => original[at] !== 0);
  for (const [pick, value, length] of changes) {
    const at = places[pick % places.length];
    bytes.fill(value, at, Math.min(at + length, bytes.length));
  }
  return bytes;
}

async function expectOrderlyEnd(bytes) {
  const outcome = await openTuned(bytes, TINY)
    .then((capture) => capture.convert(join(scratch(), 'out'), { threads: 1 }))
    .then(
      () => 'converted',
      (error) => error.code ?? error,
    );
  expect(['converted', 'DAMAGED_INPUT', 'UNSUPPORTED_INPUT']).toContain(outcome);
}

test.each([{ version: 6 }, { version: 7 }])(
  'a file cut anywhere in its pages gives every whole event: %o',
  (container) => {
    const { bytes, cpus, rows } = modelCapture(TICKS, X86_64, container);
    const start = bytes.indexOf(cpus[0]);
    const rowsPerPage = Math.floor((4096 - 24) / TICK_BYTES);
    return fc.assert(
      fc.asyncProperty(fc.integer({ min: 0, max: cpus[0].length * 2 - 1 }), async (keptBytes) => {
        const endOf = (index) => {
          const [cpu, at] = [Math.floor(index / 1000), index % 1000];
          return (
            cpu * cpus[0].length +
            Math.floor(at / rowsPerPage) * 4096 +
            16 +
            ((at % rowsPerPage) + 1) * TICK_BYTES
          );
        };
        const capture = await openTuned(bytes.subarray(0, start + keptBytes), TINY);
        expect(await allRows(capture)).toEqual(
          bySerial(rows).filter((_, index) => endOf(index) <= keptBytes),
        );
        expect((await capture.info()).damageCount).toBeGreaterThan(0);
      }),
      SEEDED,
    );
  },
);

test.each(['zlib', 'zstd'])(
  'a cut %s file gives the events before the cut, on their own CPUs',
  async (codec) => {
    const { bytes, rows } = modelCapture(TICKS, X86_64, { codec });
    const found = await allRows(await openTuned(bytes.subarray(0, -400)));
    expect(found.length).toBeGreaterThan(1800);
    expect(found).toEqual(bySerial(rows).slice(0, found.length));
  },
);

test('a real file without its closing list of CPUs still gives every event', async () => {
  const whole = readFileSync(sample('s390x-mixed.dat'));
  const [cut, expected] = await Promise.all(
    [whole.subarray(0, -200), whole].map(async (bytes) => (await openTuned(bytes)).info()),
  );
  expect(cut.cpus).toEqual(expected.cpus);
  expect(cut.warnings).toEqual([expect.stringMatching(/CPU numbers .* inferred/)]);
});

test('a damaged chunk header costs that chunk alone', async () => {
  const { bytes, cpus, rows } = modelCapture(TICKS, X86_64, { codec: 'zstd', pagesPerChunk: 1 });
  const chunkAt = bytes.indexOf(cpus[0].subarray(4096, 8192)) - 9 - 8;
  const capture = await openTuned(bytes.fill(0xff, chunkAt, chunkAt + 8));
  expect(await allRows(capture)).toEqual(bySerial(rows).toSpliced(203, 203));
  expect((await capture.info()).damage).toMatchObject([{ cpu: 0, fileOffset: chunkAt }]);
});

test('a cut wrapper gives what it holds, with exit status 3; --strict refuses it', async () => {
  const path = scratchFile(
    gzipSync(modelCapture(TICKS, X86_64, { version: 6 }).bytes).subarray(0, -300),
  );
  const folder = join(scratch(), 'out');
  expect(ringmill(['convert', path, '-o', folder, '--strict'])).toMatchObject({ status: 1 });
  const { status, stderr } = ringmill(['convert', path, '-o', folder]);
  expect([status, stderr]).toEqual([3, expect.stringMatching(/gzip wrapper is cut short/)]);
  expect(
    JSON.parse(readFileSync(join(folder, '_manifest.json'))).tables[0].rowCount,
  ).toBeGreaterThan(1500);
});

test('options that lead in a circle end', async () => {
  const { bytes, rows } = modelCapture(TICKS);
  const firstOptions = bytes.subarray(24, 32);
  firstOptions.copy(bytes, bytes.length - 8);
  const capture = await openTuned(bytes);
  expect(await allRows(capture)).toHaveLength(rows.length);
  expect((await capture.info()).damageCount).toBe(1);
});

test('a flood of damage is a count and a few samples', async () => {
  const summary = await (
    await openTuned(traceDat({ formats: {}, cpus: { 0: Buffer.alloc(5000 * 4096, 0xff) } }))
  ).info();
  expect(summary.damageCount).toBe(5000);
  expect(summary.damage.length).toBeLessThanOrEqual(100);
  expect(summary.warnings.at(-1)).toBe('damage in 4,995 more places');
});

test('an empty format costs only a warning', async () => {
  const { bytes, rows } = modelCapture(TICKS, X86_64, { formats: { ...FORMATS, odd: [''] } });
  const capture = await openTuned(bytes);
  expect(await allRows(capture)).toEqual(bySerial(rows));
  expect((await capture.info()).warnings).toEqual([expect.stringContaining('"odd"')]);
});

test.each([
  ['CPUs', (bytes) => bytes.indexOf('options  ') - 4, 4, /claims 4294967295 CPUs/],
  ['formats', (bytes) => bytes.indexOf('test\0') + 5, 4, /empty|cut short/],
  ['bytes in a format', (bytes) => bytes.indexOf('name: tick') - 8, 6, /cut short/],
])(
  'a huge count of %s is refused before anything is allocated',
  (_, findOffset, length, message) => {
    const { bytes } = modelCapture(TICKS, X86_64, { version: 6 });
    const path = scratchFile(bytes.fill(0xff, findOffset(bytes), findOffset(bytes) + length));
    const env = { ...process.env, NODE_OPTIONS: '--max-old-space-size=64' };
    expect(ringmill(['info', path], { env })).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(message),
    });
  },
);

test('a section that claims to inflate to gigabytes is refused', async () => {
  const { bytes } = modelCapture(TICKS, X86_64, { codec: 'zlib' });
  await expect(openTuned(bytes.fill(0xff, 52, 56))).rejects.toThrow(/impossible size/);
});

test('fields past the limit of 1,024 get no column, and a warning', async () => {
  const fields = Array.from({ length: 3000 }, (_, index) => [`u8 f${index}`, 0, 1]);
  const cpus = { 0: pages(X86_64, [{ time: 1n, data: payload(X86_64, 5, 1) }]) };
  const capture = await openTuned(
    traceDat({ formats: { test: [format('wide', 5, fields)] }, cpus }),
  );
  expect((await capture.info()).warnings).toEqual([
    expect.stringMatching(/no column \(test\/wide: 1,980\)/),
  ]);
});

test('no mutation of a trace.dat crashes or hangs', () =>
  fc.assert(
    fc.asyncProperty(containers, edits, (container, changes) => {
      const options = [
        [7, '12\0'],
        [14, Buffer.concat([int(X86_64, 4, 3), int(X86_64, 4, 1), Buffer.alloc(8)])],
      ];
      const machine = { ...X86_64, pageBytes: 512 };
      return expectOrderlyEnd(
        mutate(
          modelCapture(steadyTimeline([0, 3], 50), machine, { ...container, options }).bytes,
          changes,
        ),
      );
    }),
    { ...SEEDED, numRuns: caseCount(1200) },
  ));

test('no mutation of an archive or its wrapper crashes or hangs', async () => {
  const archive = await tarOf(tracefsFiles(modelCapture(steadyTimeline([0, 1], 30)).cpus));
  const inputs = fc.constantFrom(
    archive,
    archive,
    gzipSync(archive),
    readFileSync(sample('tracefs-copy-16k.tar.zst')),
  );
  await fc.assert(
    fc.asyncProperty(inputs, edits, (input, changes) => expectOrderlyEnd(mutate(input, changes))),
    { ...SEEDED, numRuns: caseCount(200) },
  );
});

test("no mutation of a trace.dat's options, instances or latency text crashes or hangs", () => {
  const machine = { ...X86_64, pageBytes: 512 };
  const { cpus } = modelCapture(steadyTimeline([0], 5), machine);
  const words = (sizeBytes, ...values) => values.map((value) => int(machine, sizeBytes, value));
  const options = [
    [1, '0x10\0'],
    [2, 'CPU: 0\nentries: 5\noverrun: 2\n\0'],
    [4, '[local] global\n\0'],
    [
      12,
      Buffer.concat([...words(8, 9), ...words(4, 1, 1, 2), ...words(8, 1, 9, 3, 4, 1, 1, 1, 1)]),
    ],
  ];
  const [version6, version7] = [6, 7].map((version) =>
    traceDat({ version, machine, formats: FORMATS, options, cpus, instances: { net: cpus } }),
  );
  const text = 'latency  \0  sh-7       0d..1.    5us+: tick: n=1\n';
  const latency = Buffer.concat([
    version6.subarray(0, version6.indexOf('flyrecord')),
    Buffer.from(text),
  ]);
  // Most bytes are formats, which would take nearly all the edits.
  const mutateEnd = (bytes, changes) => {
    const start = bytes.indexOf('0x10\0') - 6;
    return Buffer.concat([bytes.subarray(0, start), mutate(bytes.subarray(start), changes)]);
  };
  return fc.assert(
    fc.asyncProperty(fc.constantFrom(version6, version7, latency), edits, (bytes, changes) =>
      expectOrderlyEnd(mutateEnd(bytes, changes)),
    ),
    { ...SEEDED, numRuns: caseCount(300) },
  );
});

test("no mutation of an archive's headers that keeps their checksums crashes or hangs", async () => {
  const archive = await tarOf(tracefsFiles(modelCapture(steadyTimeline([0, 1], 30)).cpus));
  const offsets = [...archive.keys()].filter(
    (at) => at % 512 === 0 && archive.toString('latin1', at + 257, at + 262) === 'ustar',
  );
  // Bytes of the name, the size and the type, and what means something there.
  const place = fc.oneof(fc.nat(40), fc.integer({ min: 124, max: 135 }), fc.constant(156));
  const byte = fc.constantFrom(...Buffer.from('012579xgLKS./ \0\x80\xff', 'latin1'));
  const changes = fc.array(fc.tuple(fc.constantFrom(...offsets), place, byte), {
    minLength: 1,
    maxLength: 4,
  });
  await fc.assert(
    fc.asyncProperty(changes, (some) => {
      const bytes = Buffer.from(archive);
      for (const [offset, at, value] of some) {
        const header = bytes.subarray(offset, offset + 512).fill(' ', 148, 156);
        header[at] = value;
        const sum = header.reduce((total, each) => total + each, 0);
        header.write(`${sum.toString(8).padStart(6, '0')}\0`, 148);
      }
      return expectOrderlyEnd(bytes);
    }),
    { ...SEEDED, numRuns: caseCount(2500), seed: 5, timeout: 8000, endOnFailure: true },
  );
});

test("no mutation of a format's name, ID or page header crashes or hangs", () => {
  const files = tracefsFiles(modelCapture(steadyTimeline([0], 30)).cpus);
  const pieces = [...'\n\t\0;:[]*-/09', '..', '65536', '4294967296', 'field:', 'ID: 1\n', 'name: '];
  const changed = fc
    .constantFrom('events/header_page', 'events/test/tick/format', 'events/test/note/format')
    .chain((path) => mutationsOf([String(files[path])], pieces).map((text) => ({ [path]: text })));
  return fc.assert(
    fc.asyncProperty(changed, async (file) => expectOrderlyEnd(await tarOf({ ...files, ...file }))),
    { ...SEEDED, numRuns: caseCount(300) },
  );
});

test('every mutation of a real format compiles to a plan that the addon runs', async () => {
  const texts = (await openTuned(sample('s390x-mixed.dat')))
    .describe()
    .map((event) => Buffer.from(event.format));
  const characters = fc.constantFrom(...Buffer.from('[]();:*0189 \t\n\0\xff_'));
  const changes = fc.array(fc.tuple(fc.nat(), characters, fc.constantFrom(1, 2, 30)), {
    minLength: 1,
    maxLength: 12,
  });
  await fc.assert(
    fc.asyncProperty(
      fc.constantFrom(...texts),
      changes,
      fc.uint8Array({ maxLength: 200, size: 'max' }),
      async (text, some, data) => {
        const fields = text.subarray(text.indexOf('\tfield:'), text.indexOf('print fmt'));
        const mutated = Buffer.concat([
          Buffer.from('name: event\nID: 5\nformat:\n'),
          mutate(fields, some),
        ]);
        const catalog = new EventCatalog();
        catalog.add('test', mutated);
        const { columns } = layoutOf(parseEventFormat(catalog.events[0]), 8).schema;
        const cpus = {
          0: pages(X86_64, [{ time: 1n, data: payload(X86_64, 5, 1, Buffer.from(data)) }]),
        };
        const table = await (
          await openTuned(traceDat({ formats: { test: [mutated] }, cpus }))
        ).table('test/event', { onWarning() {} });
        expect([table.numRows, table.numCols]).toEqual([1, columns.length]);
      },
    ),
    { ...SEEDED, numRuns: caseCount(400) },
  );
});
