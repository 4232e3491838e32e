import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { asTables, modelCapture, SEEDED, steadyTimeline } from '../support/model.js';
import { openTuned, rowsOf, tablesOf } from '../support/read.js';
import {
  dataRecord,
  format,
  int,
  page,
  pages,
  payload,
  recordHeader,
  timeRecord,
  traceDat,
  X86_64,
} from '../support/writer.js';

const formats = { test: [format('tick', 10, [])] };
const S390 = { isBigEndian: true, longBytes: 4, pageBytes: 4096 };
const timesOf = async (capture, table = 'test/tick') =>
  (await tablesOf(capture))[table].map((row) => row.common_timestamp);

describe.each([X86_64, S390])('records, big-endian: $isBigEndian', (machine) => {
  const tick = (delta, extraBytes = 0) =>
    dataRecord(machine, delta, payload(machine, 10, 1, Buffer.alloc(extraBytes)));
  const openPages = (...list) =>
    openTuned(traceDat({ machine, formats, cpus: { 0: Buffer.concat(list) } }));
  const padding = (delta, length) => [recordHeader(machine, 29, delta), int(machine, 4, length)];

  test('every type moves time as the kernel does', async () => {
    const records = [
      timeRecord(machine, 30, 0n),
      tick(5),
      tick(1, 300),
      [padding(10, 12), Buffer.alloc(8, 0xff)],
      tick(1),
      timeRecord(machine, 30, 2n ** 33n),
      tick(0),
      timeRecord(machine, 31, 2n ** 50n),
      tick(3),
      recordHeader(machine, 29, 0),
      tick(1),
    ];
    const capture = await openPages(page(machine, 100n, records));
    expect(await timesOf(capture)).toEqual([105n, 106n, 117n, 117n + 2n ** 33n, 2n ** 50n + 3n]);
    expect((await capture.info()).warnings).toEqual([]);
  });

  test('an absolute stamp takes its top bits from the time before, with a carry', async () => {
    const start = 3n * 2n ** 59n - 10n;
    const records = [
      timeRecord(machine, 31, 2n ** 59n - 4n),
      tick(0),
      timeRecord(machine, 31, 6n),
      tick(0),
    ];
    expect(await timesOf(await openPages(page(machine, start, records)))).toEqual([
      start + 6n,
      start + 16n,
    ]);
  });

  test('an empty page, and filler that overruns its page, are no damage', async () => {
    const capture = await openPages(
      page(machine, 1n, []),
      page(machine, 2n, [tick(0), padding(1, 900)]),
      page(machine, 3n, [tick(0)]),
    );
    expect(await timesOf(capture)).toEqual([2n, 3n]);
    expect((await capture.info()).damageCount).toBe(0);
  });

  test('a loss is seen with or without a count, whatever opens the page', async () => {
    const capture = await openPages(
      page(machine, 10n, [timeRecord(machine, 30, 5n), tick(1)], 123n),
      page(machine, 20n, [tick(0)], null),
      page(machine, 30n, [], 4n),
    );
    expect(rowsOf(await capture.table('_lost')).map(({ time, count }) => [time, count])).toEqual([
      [16n, 123n],
      [20n, null],
      [30n, 4n],
    ]);
    const { losses, warnings } = await capture.info();
    expect(losses).toEqual([
      { instance: '', cpu: 0, gapCount: 3, uncountedGapCount: 1, lostEventCount: 127n },
    ]);
    expect(warnings).toEqual(['the kernel lost more than 127 events in 3 gaps (CPU 0)']);
    await expect(capture.info({ strict: true })).rejects.toMatchObject({ code: 'LOST_EVENTS' });
  });

  test.each([
    [
      'a length below 4',
      () => [recordHeader(machine, 0, 1), int(machine, 4, 2), tick(0)],
      /impossible length/,
    ],
    ['zero fill', () => Buffer.alloc(64), /impossible length/],
    ['padding that would not advance', () => [padding(1, 0), tick(0)], /impossible length/],
    [
      'a length that would go backwards',
      () => [recordHeader(machine, 0, 1), int(machine, 4, -8)],
      /past the end/,
    ],
  ])('%s costs only the rest of its page', async (_, bad, reason) => {
    const capture = await openPages(
      page(machine, 1n, [tick(0), bad()].flat(Infinity)),
      page(machine, 9n, [tick(0)]),
    );
    expect(await timesOf(capture)).toEqual([1n, 9n]);
    expect((await capture.info()).damage).toEqual([
      { instance: '', cpu: 0, fileOffset: 4096, reason: expect.stringMatching(reason) },
    ]);
  });

  test('a blank page is skipped and counted', async () => {
    const capture = await openPages(Buffer.alloc(4096), page(machine, 9n, [tick(0)]));
    expect(await timesOf(capture)).toEqual([9n]);
    expect((await capture.info()).damage).toMatchObject([{ reason: 'a page is blank' }]);
  });

  test('a record with no format is skipped and counted', async () => {
    const capture = await openPages(
      page(machine, 1n, [dataRecord(machine, 0, payload(machine, 999, 1)), tick(1)]),
    );
    expect(await timesOf(capture)).toEqual([2n]);
    expect((await capture.info()).warnings).toEqual([
      'records with no format were skipped (ID 999: 1)',
    ]);
  });
});

test.each([6, 7])(
  'an option of a later trace-cmd is passed over in version %i',
  async (version) => {
    const { bytes, rows } = modelCapture(steadyTimeline([0], 5), X86_64, {
      version,
      options: [[999, 'new']],
    });
    expect(await tablesOf(await openTuned(bytes))).toEqual(asTables(rows));
  },
);

describe('options that change time', () => {
  const [DATE, STATS, OFFSET, TIME_SHIFT, TSC2NSEC] = [1, 2, 7, 12, 14];
  const words = (machine, sizeBytes, values) =>
    Buffer.concat(values.map((value) => int(machine, sizeBytes, value)));
  const tsc2nsec = (multiplier, shift) => [
    TSC2NSEC,
    Buffer.concat([words(X86_64, 4, [multiplier, shift]), int(X86_64, 8, 999)]),
  ];

  function openTimes(times, options, { machine = X86_64, ...rest } = {}) {
    const data = pages(
      machine,
      times.map((time) => ({ time, data: payload(machine, 10, 1) })),
    );
    return openTuned(
      traceDat({
        machine,
        formats,
        options,
        cpus: { 0: data },
        instances: { other: { 0: data } },
        ...rest,
      }),
    );
  }

  function timeShift(machine, samples, { interpolates, hasFractions }) {
    const column = (name) =>
      words(
        machine,
        8,
        samples.map((sample) => sample[name]),
      );
    const head = [int(machine, 8, 77), words(machine, 4, [+interpolates, 1, samples.length])];
    const tail = hasFractions ? [column('fraction')] : [];
    return [
      TIME_SHIFT,
      Buffer.concat([...head, column('time'), column('offset'), column('scaling'), ...tail]),
    ];
  }

  test.each([6, 7])(
    'DATE is in microseconds, and all offsets add up, in version %i',
    async (version) => {
      const options = [
        [DATE, '0x10\0'],
        [OFFSET, '-20000\0'],
        [OFFSET, '010\0'],
        [4242, 'unknown'],
      ];
      expect(await timesOf(await openTimes([100n, 5000n], options, { version }))).toEqual([
        -3892n,
        1008n,
      ]);
    },
  );

  test('TSC2NSEC scales in wide arithmetic before the offsets, and makes the unit ns', async () => {
    const capture = await openTimes(
      [2n ** 55n + 1n],
      [[OFFSET, '5\0'], tsc2nsec(3_000_000_001, 31)],
      { clock: 'x86-tsc' },
    );
    expect(await timesOf(capture)).toEqual([(((2n ** 55n + 1n) * 3_000_000_001n) >> 31n) + 5n]);
    expect(await capture.info()).toMatchObject({ clock: 'x86-tsc', clockUnit: 'ns' });
    expect(await (await openTimes([1n], [], { clock: 'counter' })).info()).toMatchObject({
      clockUnit: 'ticks',
    });
  });

  describe.each([6, 7])('in version %i', (version) => {
    test.each([
      [DATE, 'today\0', /DATE option is not a number/],
      [OFFSET, 'soon\0', /OFFSET option is not a number/],
      [TIME_SHIFT, 'short', /option 12 .* cut short/],
      [TSC2NSEC, 'short', /option 14 .* cut short/],
    ])('a bad option %i fails the open, and is not left out', async (id, data, message) => {
      await expect(openTimes([1n], [[id, data]], { version })).rejects.toMatchObject({
        code: 'DAMAGED_INPUT',
        message: expect.stringMatching(message),
      });
    });
  });

  test('TIME_SHIFT follows its samples, in the top-level buffer alone', () => {
    const time = fc.bigInt(10n ** 9n, 2n * 10n ** 9n);
    const sample = fc.record({
      time,
      offset: fc.bigInt(-(10n ** 6n), 10n ** 6n),
      scaling: fc.bigInt(1n, 9n),
      fraction: fc.bigInt(0n, 3n),
    });
    const samples = fc.uniqueArray(sample, { minLength: 1, selector: (item) => item.time });
    const flags = fc.record({ interpolates: fc.boolean(), hasFractions: fc.boolean() });
    const rising = (a, b) => Number(a - b);
    return fc.assert(
      fc.asyncProperty(
        fc.constantFrom(X86_64, S390),
        samples,
        flags,
        fc.array(time, { minLength: 1 }),
        async (machine, given, how, more) => {
          const sorted = given.toSorted((a, b) => rising(a.time, b.time));
          const times = [...more, ...given.map((item) => item.time)].sort(rising);
          const shift = (raw) => {
            if (sorted.length === 1) return raw + sorted[0].offset;
            const at = Math.min(
              Math.max(
                sorted.findLastIndex((item) => item.time <= raw),
                0,
              ),
              sorted.length - 2,
            );
            const [left, right] = sorted.slice(at);
            const span = right.time - left.time;
            const drift = how.interpolates
              ? ((raw - left.time) * (right.offset - left.offset) + span / 2n) / span
              : 0n;
            return (
              ((raw * left.scaling) >> (how.hasFractions ? left.fraction : 0n)) +
              left.offset +
              drift
            );
          };
          const capture = await openTimes(times, [timeShift(machine, [...given, given[0]], how)], {
            machine,
          });
          expect(await timesOf(capture)).toEqual(times.map(shift).sort(rising));
          expect(await timesOf(capture, 'instances/other/test/tick')).toEqual(times);
        },
      ),
      SEEDED,
    );
  });

  test('events that the kernel dropped without marking a page are reported', async () => {
    const capture = await openTimes(
      [1n],
      [[STATS, 'CPU: 0\nentries: 1\noverrun: 0\ndropped events: 17\n\0']],
    );
    expect((await capture.info()).warnings).toEqual([
      'the kernel counted lost events that no page marks (CPU 0: 17)',
    ]);
    await expect(capture.info({ strict: true })).rejects.toMatchObject({ code: 'LOST_EVENTS' });
  });
});
