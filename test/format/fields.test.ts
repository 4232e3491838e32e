import { describe, expect, test } from 'vitest';
import { openTuned, tablesOf } from '../support/read.js';
import { format, int, pages, payload, traceDat, X86_64 } from '../support/writer.js';

const MACHINES = [
  X86_64,
  { isBigEndian: true, longBytes: 8, pageBytes: 4096 },
  { isBigEndian: false, longBytes: 4, pageBytes: 4096 },
];
const latin1 = (text) => Buffer.from(text, 'latin1');

/** Decodes one record; gives its own fields' types and values, and the warnings. */
async function decode(
  machine,
  fields,
  parts,
  { system = 'test', name = 'event', printFormat, tasks, pid = 1 } = {},
) {
  const cpus = { 0: pages(machine, [{ time: 1n, data: payload(machine, 5, pid, parts) }]) };
  const capture = await openTuned(
    traceDat({
      machine,
      tasks,
      cpus,
      formats: { [system]: [format(name, 5, fields, printFormat)] },
    }),
  );
  const warnings = [];
  const [[row]] = Object.values(
    await tablesOf(capture, { onWarning: (text) => warnings.push(text) }),
  );
  const columns = capture.describe()[0].columns.slice(7);
  return {
    row,
    warnings,
    own: Object.fromEntries(
      columns.map((column) => [column.name, [column.type, row[column.name]]]),
    ),
  };
}

describe.each(MACHINES)('fields, big-endian: $isBigEndian, long: $longBytes', (machine) => {
  const { longBytes } = machine;
  const ints = (sizeBytes, ...values) => values.map((value) => int(machine, sizeBytes, value));
  const location = (offset, length) => int(machine, 4, length * 65536 + offset);
  const long = (value) => (longBytes === 8 ? BigInt(value) : Number(value));
  const LONGS = `list<uint${longBytes * 8}>`;

  test('integers keep their size and sign, at any offset', async () => {
    const fields = [
      ['char a', 8, 1, true],
      ['bool b', 9, 1],
      ['short c', 10, 2, true],
      ['u64 d', 12, 8],
      ['s64 e', 24, 8, true],
      ['odd_t f', 32, 4],
      ['const char * g', 36, longBytes],
    ];
    const parts = [
      ints(1, -3, 2),
      ints(2, -300),
      ints(8, -1),
      ints(4, 9),
      ints(8, -(2n ** 63n)),
      ints(4, -1),
      ints(longBytes, 0xc0000001),
    ];
    expect((await decode(machine, fields, parts)).own).toEqual({
      a: ['int8', -3],
      b: ['bool', true],
      c: ['int16', -300],
      d: ['uint64', 2n ** 64n - 1n],
      e: ['int64', -(2n ** 63n)],
      f: ['uint32', 2 ** 32 - 1],
      g: [`uint${longBytes * 8}`, long(0xc0000001)],
    });
  });

  test.each([1, 2, 4, 8])(
    'nine fields and a long array of %i bytes each keep their rows',
    async (size) => {
      const names = [...'abcdefghi'];
      const fields = names.map((name, index) => [
        `s${size * 8} ${name}`,
        8 + index * size,
        size,
        true,
      ]);
      fields.push([`s${size * 8} list[35]`, 8 + 9 * size, 35 * size, true]);
      const rows = [0, 1, 2].map((row) =>
        Array.from({ length: 44 }, (_, at) => row * 44 + at - 60),
      );
      const events = rows.map((values) => ({
        time: 1n,
        data: payload(machine, 5, 1, ints(size, ...values)),
      }));
      const [cpus, formats] = [
        { 0: pages(machine, events) },
        { test: [format('wide', 5, fields)] },
      ];
      const tables = await tablesOf(await openTuned(traceDat({ machine, cpus, formats })));
      const valuesOf = (row) => [...names.map((name) => row[name]), ...row.list].map(Number);
      expect(tables['test/wide'].map(valuesOf)).toEqual(rows);
    },
  );

  test('strings end at a NUL or at their bound', async () => {
    const fields = [
      ['char stale[8]', 8, 8],
      ['char full[2 + 2]', 16, 4],
      ['__data_loc char[] empty', 20, 4],
      ['__data_loc char[] wide', 24, 8],
      ['__rel_loc char last[]', 32, 4],
    ];
    const parts = [
      latin1('ab\0stalefull'),
      location(0, 0),
      location(36, 4),
      ints(4, 0),
      location(4, 20),
      latin1('one\0ends on the lastbyte'),
    ];
    expect((await decode(machine, fields, parts)).own).toEqual({
      stale: ['string', 'ab'],
      full: ['string', 'full'],
      empty: ['string', ''],
      wide: ['string', 'one'],
      last: ['string', 'ends on the lastbyte'],
    });
  });

  test.each(['char buf[]', 'char buf'])(
    '`%s` runs to the end, and bad UTF-8 is escaped and counted',
    async (declaration) => {
      const { own, warnings } = await decode(
        machine,
        [[declaration, 8, 0]],
        [latin1('\xc3\xbc \xff\xed\xa0\x80\xc0\x80\xc3\0junk')],
      );
      expect(own.buf).toEqual(['string', 'ü \\xff\\xed\\xa0\\x80\\xc0\\x80\\xc3']);
      expect(warnings).toEqual([expect.stringMatching(/not UTF-8.*test\/event: 1/)]);
    },
  );

  test('arrays are binary or lists', async () => {
    const fields = [
      ['u8 mac[6]', 8, 6],
      ['s8 gain[2]', 14, 2, true],
      ['nid_t nid[3]', 16, 12],
      ['u16 bands[NUM_BANDS]', 28, 4],
      ['struct pair pair', 32, 12],
      ['char names[2][4]', 44, 8],
      ['__data_loc s32[] steps', 52, 4],
      ['bool on[4]', 56, 4],
    ];
    const parts = [
      latin1('a\0cdef'),
      ints(1, -1, 1),
      ints(4, 1, 2, 3),
      ints(2, 7, 8),
      Buffer.alloc(12, 5),
      latin1('ab\0?cdef'),
      location(60, 8),
      ints(1, 0, 9, 1, 0),
      ints(4, -5, 6),
    ];
    expect((await decode(machine, fields, parts)).own).toEqual({
      mac: ['binary', latin1('a\0cdef')],
      gain: ['list<int8>', [-1, 1]],
      nid: ['list<uint32>', [1, 2, 3]],
      bands: ['list<uint16>', [7, 8]],
      pair: ['binary', Buffer.alloc(12, 5)],
      names: ['list<string>', ['ab', 'cdef']],
      steps: ['list<int32>', [-5, 6]],
      on: ['list<bool>', [false, true, true, false]],
    });
  });

  test("a probe's array of strings is a list", async () => {
    const parts = [location(16, 3), location(19, 2), latin1('ls\0x\0')];
    expect((await decode(machine, [['__data_loc char[][2] argv', 8, 8]], parts)).own.argv).toEqual([
      'list<string>',
      ['ls', 'x'],
    ]);
  });

  test.each(['__data_loc cpumask_t mask', '__data_loc unsigned long[] mask'])(
    '`%s` lists CPUs',
    async (declaration) => {
      const parts = [location(12, 2 * longBytes), ints(longBytes, 0b1010, 1)];
      const { own } = await decode(machine, [[declaration, 8, 4]], parts, {
        printFormat: '"%s", __get_bitmask(mask)',
      });
      expect(own.mask).toEqual(['list<uint32>', [1, 3, longBytes * 8]]);
    },
  );

  test.each([2, 11])('a kernel stack has its real length, %i', async (count) => {
    const frames = Array.from({ length: 11 }, (_, index) => 0x1000 + index);
    const fields = [
      ['int size', 8, 4, true],
      ['unsigned long caller[8]', 16, 8 * longBytes],
    ];
    const { own } = await decode(machine, fields, [ints(4, count, 0), ints(longBytes, ...frames)], {
      system: 'ftrace',
      name: 'kernel_stack',
    });
    expect(own.caller).toEqual([LONGS, frames.slice(0, count).map(long)]);
  });

  test('a user stack ends at its zero fill', async () => {
    const fields = [
      ['unsigned int tgid', 8, 4],
      ['unsigned long caller[8]', 16, 8 * longBytes],
    ];
    const { own } = await decode(
      machine,
      fields,
      [ints(4, 1, 0), ints(longBytes, 5, 6, 0, 0, 0, 0, 0, 0)],
      { system: 'ftrace', name: 'user_stack' },
    );
    expect(own.caller).toEqual([LONGS, [5, 6].map(long)]);
  });

  test('a raw marker is binary', async () => {
    const { own } = await decode(machine, [['char buf[]', 8, 0]], [latin1('a\0\xffb')], {
      system: 'ftrace',
      name: 'raw_data',
    });
    expect(own.buf).toEqual(['binary', latin1('a\0\xffb')]);
  });

  test('a field beyond its record is null, and the event is named', async () => {
    const fields = [
      ['__data_loc char[] text', 8, 4],
      ['u32 fits', 12, 4],
      ['u64 half', 12, 8],
      ['u32 far[2]', 4000, 8],
    ];
    const { own, warnings } = await decode(machine, fields, [location(12, 5), ints(4, 1)]);
    expect(Object.values(own).map(([, value]) => value)).toEqual([null, 1, null, null]);
    expect(warnings).toEqual(['fields lie beyond their record, and are null (test/event: 3)']);
  });
});

test('a repeated name gets a suffix, and a bad line blocks nothing', async () => {
  const fields = [
    ['u8 type', 8, 1],
    ['u8 type', 9, 1],
    ['u8 common_cpu', 10, 1],
    ['', 11, 1],
    ['__attribute__((user)) __typeof__(uint8_t) a.b', 11, 1],
  ];
  const { own, warnings } = await decode(X86_64, fields, [Buffer.of(1, 2, 3, 4)], {
    printFormat: '"%pU %*ph", (REC)->x(((',
  });
  expect(own).toEqual({
    type: ['uint8', 1],
    type_2: ['uint8', 2],
    common_cpu_2: ['uint8', 3],
    'a.b': ['uint8', 4],
  });
  expect(warnings).toEqual([expect.stringMatching(/not understood.*test\/event: 1/)]);
});

test("an RT kernel's longer header moves no field", async () => {
  const fields = [
    ['unsigned char common_preempt_lazy_count', 8, 1],
    ['int value', 16, 4, true],
  ];
  const { row } = await decode(X86_64, fields, [
    Buffer.of(2, 9, 9, 9, 9, 9, 9, 9),
    int(X86_64, 4, -7),
  ]);
  expect(row).toMatchObject({ common_preempt_lazy_count: 2, value: -7 });
});

test.each([
  [0, '<idle>'],
  [1, 'Web Content 2'],
  [2, 'two\nlines'],
  [3, 'caf\\xe9'],
  [4, null],
  [5, null],
])('pid %i is named %j', async (pid, name) => {
  const tasks = latin1('1 Web Content 2\n2 two\nlines\n3 caf\xe9\n4 <...>\n');
  expect((await decode(X86_64, [], [], { tasks, pid })).row.common_comm).toBe(name);
});
