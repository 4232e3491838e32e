// Arrays in the kernel's language, on the machines that test/oracle/arrays cannot stand for.
import { describe, expect, test } from 'vitest';
import { Recipe } from '../../lib/index.js';
import { openTuned, tablesOf } from '../support/read.js';
import { ringmill, scratchFile } from '../support/run.js';
import { format, int, pages, payload, traceDat, X86_64 } from '../support/writer.js';
import { textOf, trigger } from './captures.js';

const MACHINES = [X86_64, { isBigEndian: true, longBytes: 8, pageBytes: 4096 }];

function captureOf(machine, fields, records, printFormat) {
  const events = records.map((parts, index) => ({
    time: BigInt(1000 * (index + 1)),
    data: payload(machine, 5, index + 1, parts),
  }));
  const formats = { test: [format('event', 5, fields, printFormat)] };
  return traceDat({ machine, formats, cpus: { 0: pages(machine, events) } });
}

/** Record n has the pid n, from 1. */
async function pidsOf(capture, filter) {
  const [rows = []] = Object.values(await tablesOf(capture, { filter }));
  return rows.map((row) => row.common_pid);
}

async function keysOf(capture, key) {
  const { histograms } = await capture.replay(trigger('event', `hist:keys=${key}:sort=${key}`));
  return Array.from(histograms[0].entries(), (entry) => entry[key]);
}

describe.each(MACHINES)('big-endian: $isBigEndian', (machine) => {
  const BYTES = ['81020384058607f8', '7f00000100000002', 'ff'.repeat(8)].map((digits) =>
    Buffer.from(digits, 'hex'),
  );
  const arrays = [1, 2, 4, 8].flatMap((sizeBytes) =>
    [1, 2, 4, 8]
      .filter((itemBytes) => itemBytes <= sizeBytes)
      .flatMap((itemBytes) =>
        ['u', 's'].map((sign) => [
          `${sign}${8 * itemBytes} value[${sizeBytes / itemBytes}]`,
          sizeBytes,
          sign === 's',
        ]),
      ),
  );

  test.each([...arrays, ['struct in_addr value[1]', 4, false]])(
    '%s is one number',
    async (declaration, sizeBytes, isSigned) => {
      const numbers = BYTES.map((bytes) => {
        const own = Buffer.from(bytes.subarray(0, sizeBytes));
        const number = BigInt(`0x${(machine.isBigEndian ? own : own.reverse()).toString('hex')}`);
        return isSigned ? BigInt.asIntN(8 * sizeBytes, number) : number;
      });
      // The last record ends before the array.
      const fields = [[declaration, 8, sizeBytes, isSigned]];
      const capture = await openTuned(captureOf(machine, fields, [...BYTES, []]));
      expect(await keysOf(capture, 'value')).toEqual(numbers.toSorted((a, b) => Number(a - b)));
      for (const [index, number] of numbers.entries()) {
        expect(await pidsOf(capture, `value == ${number}`)).toEqual([index + 1]);
        expect(await pidsOf(capture, `value < ${number}`)).toEqual(
          [1, 2, 3].filter((pid) => numbers[pid - 1] < number),
        );
      }
    },
  );

  const TEXTS = ['ab\0cd\0\0\0', '\0\x12\x34\x56\0\0\0\0', 'caf\xe9\0\0\0\0', '12345678'];
  const located = (offset) => int(machine, 4, (8 << 16) | offset);

  test.each([
    ['char value[8]', 8, [], '"%8ph", REC->value'],
    ['__data_loc char[] value', 4, located(12), '"%s", __print_hex(__get_str(value), 8)'],
    ['__rel_loc char[] value', 4, located(0), '"%8ph", __get_rel_dynamic_array(value)'],
    ['unsigned char value[8]', 8, [], '""'],
    ['signed char value[8]', 8, [], '""'],
    ['__data_loc unsigned char[] value', 4, located(12), '""'],
    ['char value[1][8]', 8, [], '""'],
  ])('%s is a string, whatever its column', async (declaration, sizeBytes, head, printFormat) => {
    const records = TEXTS.map((text) => [head, Buffer.from(text, 'latin1')]);
    const fields = [[declaration, 8, sizeBytes, declaration.startsWith('signed')]];
    const capture = await openTuned(captureOf(machine, fields, records, printFormat));
    expect(capture.describe()[0].columns.at(-1).type).not.toBe('string');
    expect(await keysOf(capture, 'value')).toEqual(['', '12345678', 'ab', 'caf\\xe9']);
    expect(await pidsOf(capture, 'value == "ab" || value == "12345678"')).toEqual([1, 4]);
    expect(await pidsOf(capture, 'value ~ "*c*"')).toEqual([3]);
    expect(await pidsOf(capture, 'value != ""')).toEqual([1, 3, 4]);
  });
});

describe('a synthetic event', () => {
  const FIELDS = [
    ['u8 address[4]', 8, 4],
    ['char name[4]', 12, 4],
  ];
  const bytes = captureOf(X86_64, FIELDS, [Buffer.from('\x7f\0\0\x01ab\0\0')]);
  const recipeOf = (fields, values) =>
    `echo 'made ${fields}' >> synthetic_events\n` +
    trigger('event', `hist:keys=common_pid:onmatch(test.event).trace(made,${values})`) +
    'echo 1 > events/synthetic/made/enable\n';

  test('takes an array by its whole size, not by the type of its items', async () => {
    await expect(textOf(await openTuned(bytes), recipeOf('u8 one', 'address'))).rejects.toThrow(
      'this is u8[4] (4 bytes), but the field one is u8 (1 byte)',
    );
  });

  test('has bytes in its table for unsigned char, and text in its line', async () => {
    const fields = 'u32 whole; unsigned char loose[]; unsigned char fixed[4]';
    const recipe = recipeOf(fields, 'address,name,name');
    const capture = await openTuned(bytes);
    const [row] = (await tablesOf(capture, { recipe }))['synthetic/made'];
    expect([row.whole, [...row.loose], [...row.fixed]]).toEqual([
      0x0100007f,
      [97, 98, 0],
      [97, 98, 0, 0],
    ]);
    expect(await textOf(capture, `${recipe}cat trace`)).toContain(
      'whole=16777343 loose=ab fixed=ab',
    );
  });
});

test.each([
  ['u8 value[6]', 6],
  ['__data_loc u8[] value', 4],
])('a histogram refuses %s, and says which arrays it takes', (declaration, sizeBytes) => {
  const path = scratchFile(captureOf(X86_64, [[declaration, 8, sizeBytes]], [Buffer.alloc(8)]));
  const { status, stderr } = ringmill(['hist', path, 'event', 'keys=value']);
  expect(status).not.toBe(0);
  expect(stderr).toContain('only if it is of char, or fixed at 1, 2, 4 or 8 bytes');
});

test("a recipe's function gets arrays as the kernel's language reads them", async () => {
  const fields = [
    ['char tag[4]', 8, 4],
    ['u8 address[4]', 12, 4],
  ];
  const record = Buffer.from('ab\0c\x7f\0\0\x01', 'latin1');
  const capture = await openTuned(captureOf(X86_64, fields, [record], '"%4ph", REC->tag'));
  const seen = [];
  await capture.replay(new Recipe().on('event', (event) => seen.push(event)));
  expect(seen).toMatchObject([{ tag: 'ab', address: 0x0100007f }]);
});
