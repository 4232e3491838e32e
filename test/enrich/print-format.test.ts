import fc from 'fast-check';
import { describe, expect, onTestFinished, test } from 'vitest';
import { addon } from '../../dist/base/addon.js';
import { literalOf, TextBuffer } from '../../dist/base/text-buffer.js';
import { labelColumns } from '../../dist/enrich/label-columns.js';
import { plainPrinter } from '../../dist/enrich/print/batch-printer.js';
import { LinePrinter } from '../../dist/enrich/print/line-printer.js';
import { RECORD_LAYOUT } from '../../dist/enrich/print/raw-records.js';
import { RecordCursor } from '../../dist/enrich/print/record.js';
import { EventCatalog } from '../../dist/format/event-catalog.js';
import { parseEventFormat } from '../../dist/format/event-format.js';
import { openCapture } from '../../dist/input/open.js';
import { BufferPool } from '../../dist/table/buffer-pool.js';
import { batchFromRows } from '../../dist/table/table-builder.js';
import { caseCount } from '../support/cases.js';
import { SEEDED } from '../support/model.js';
import { mutationsOf } from '../support/mutations.js';
import { format, int, payload, X86_64 } from '../support/writer.js';
import { KALLSYMS, padded, recorded, TEXT_START } from './support.js';

const FIELDS = [
  ['s64 a', 8, 8, true],
  ['u64 b', 16, 8],
  ['int i', 24, 4, true],
  ['u32 u', 28, 4],
  ['char name[8]', 32, 8],
  ['u8 bytes[28]', 40, 28],
  ['__data_loc char[] text', 68, 4],
  ['__rel_loc u16[] items', 72, 4],
];

function printerOf(texts, machine = X86_64, options = {}) {
  const catalog = new EventCatalog();
  for (const text of texts) catalog.add('test', Buffer.from(text));
  return new LinePrinter(
    { ...machine, events: catalog.events },
    { clockUnit: 'ns', kallsyms: Buffer.from(KALLSYMS), ...options },
  );
}

const batchOf = (time, cpu, record) =>
  batchFromRows(RECORD_LAYOUT.schema, [[time, cpu, 0, Buffer.from(record)]]);

/** The writers' line, which must also be the one that the addon prints by its plan. */
function lineOf(printer, record, time = 0n, cpu = 0) {
  const line = printer.print(time, cpu, record);
  const { text } = plainPrinter(printer, new BufferPool())({ batch: batchOf(time, cpu, record) });
  printer.release();
  expect(Buffer.from(text).toString()).toBe(line);
  return line;
}

function isPlanned(printer, record) {
  const { leftRows } = addon().printPlanned(printer.planned(), batchOf(0n, 0, record));
  printer.release();
  return leftRows.length === 0;
}

function recordOf({ a = 0, b = 0, i = 0, u = 0, bytes = '' }, machine = X86_64) {
  return payload(machine, 1, 1, [
    [int(machine, 8, a), int(machine, 8, b), int(machine, 4, i), int(machine, 4, u)],
    [padded('eightful', 8), Buffer.from(bytes.padEnd(56, '0'), 'hex')],
    [int(machine, 4, (4 << 16) | 76), int(machine, 4, (4 << 16) | 4)],
    [padded('dyn', 4), int(machine, 2, 1), int(machine, 2, 0xabc)],
  ]);
}

const bodyOf = (line) => line.slice(line.indexOf(': e: ') + 5, -1);

function print(printFormat, values = {}, machine = X86_64) {
  const printer = printerOf([format('e', 1, FIELDS, printFormat)], machine);
  return bodyOf(lineOf(printer, recordOf(values, machine)));
}

const isFallback = (text) => text.startsWith('a=0 b=0 ');
const IP6 = '20010db8000000000000000000000001';
const UUID = '000102030405060708090a0b0c0d0e0f';

describe.each([X86_64, { ...X86_64, isBigEndian: true }])('big-endian: $isBigEndian', (machine) => {
  test.each([
    [
      '"%d %u %x %X %o", REC->i, REC->i, REC->i, REC->i, 8',
      { i: -2 },
      '-2 4294967294 fffffffe FFFFFFFE 10',
    ],
    [
      '"%lld %llu", REC->a, REC->b',
      { a: -(2n ** 63n), b: -1 },
      '-9223372036854775808 18446744073709551615',
    ],
    ['"%hhd %hu %zd", REC->i, REC->i, REC->a', { i: 0x1ffff, a: -1 }, '-1 65535 -1'],
    ['"[%5d][%-5d][%05d][%+d][% d]", -7, 7, -7, 7, 7', {}, '[   -7][7    ][-0007][+7][ 7]'],
    ['"%#x %#06x %.3d %#o 100%%", 0, 10, 5, 8', {}, '0x0 0x000a 005 010 100%'],
    ['"[%*d][%*d][%.*s]", 3, 1, -3, 1, REC->i, REC->name', { i: 2 }, '[  1][1  ][ei]'],
    ['"[%-5s][%5.2s]%c", __get_str(text), "abc", 65 + 1', {}, '[dyn  ][   ab]B'],
    ['"%s|", REC->name', { bytes: '41' }, 'eightful|'],
    ['"%d", (REC)->i', { i: 3 }, '3'],
    ['"%d %d", (u8)REC->i, (signed char)REC->i', { i: 0x1ff }, '255 -1'],
    ['"%d %d", REC->i < REC->u, REC->i < (int)REC->u', { i: -1, u: 1 }, '0 1'],
    ['"%s", REC->i ? REC->u ? "both" : "i" : "none"', { i: 1 }, 'i'],
    ['"%d", ({ int x = REC->i; int y = 5; x < y ? x : y; })', { i: 9 }, '5'],
    ['"%llu", (u64)(((ktime_t) { .tv64 = REC->a }).tv64)', { a: 12 }, '12'],
    [
      '"%d", sizeof(REC->name) / sizeof(REC->name[0]) + (int)(sizeof(struct { int:(-!!(0)); }))',
      {},
      '8',
    ],
    [
      '"%llu.%09u", __print_ns_to_secs(REC->b), __print_ns_without_secs(REC->b)',
      { b: 12e9 + 5 },
      '12.000000005',
    ],
    [
      '"%x %x", __le16_to_cpup((__le16 *)REC->bytes), __be16_to_cpup(REC->bytes)',
      { bytes: '0102' },
      '201 102',
    ],
    [
      '"%s", __print_flags(REC->u, "|", { 1, "A" }, { 6, "BC" }, { 2, "B" })',
      { u: 0x13 },
      'A|B|0x10',
    ],
    ['"[%s]", __print_flags(REC->u, "|", { 1, "A" })', {}, '[]'],
    ['"%s", __print_symbolic(REC->i, { 1, "one" }, { -1, "minus" })', { i: -1 }, 'minus'],
    ['"%s", __print_symbolic(REC->u, { UNDEFINED, "x" }, { 1, "one" })', { u: 26 }, '0x1a'],
    ['"mode=%s", REC->u == UNDEFINED ? "x" : "y"', { u: 26 }, 'mode=0x1a'],
    [
      '"%s %s", __print_hex(REC->bytes, 3), __print_hex_str(REC->bytes, 2)',
      { bytes: '01ab03' },
      '01 ab 03 01ab',
    ],
    [
      '"%s", __print_array(__get_rel_dynamic_array(items), __get_rel_dynamic_array_len(items) / 2, 2)',
      {},
      '{0x1,0xabc}',
    ],
    ['"%p %px", (void *)REC->b, (void *)0', { b: 0xabc }, '0000000000000abc 0000000000000000'],
    [
      '"%pS %ps %pF %pf", REC->b, REC->b, REC->b, REC->b',
      { b: TEXT_START + 0x110n },
      'beta+0x10/0x80 beta beta+0x10/0x80 beta',
    ],
    ['"%pB", REC->b', { b: TEXT_START + 0x100n }, 'alpha+0x100/0x100'],
    ['"%pS %ps", REC->b, REC->b', { b: 0xffffffffc0000001n }, 'gamma+0x1/0x40 [mod] gamma [mod]'],
    ['"%pS %s", REC->b, (char *)REC->a', { b: 0x1234 }, '0x1234 (null)'],
    [
      '"%pI4 %pi4 %pI4l", REC->bytes, REC->bytes, REC->bytes',
      { bytes: '0a000102' },
      '10.0.1.2 010.000.001.002 2.1.0.10',
    ],
    [
      '"%pI6c %pI6", REC->bytes, REC->bytes',
      { bytes: IP6 },
      '2001:db8::1 2001:0db8:0000:0000:0000:0000:0000:0001',
    ],
    ['"%pI6c", REC->bytes', { bytes: '00000000000000000000ffff7f000001' }, '::ffff:127.0.0.1'],
    [
      '"%pISpc", REC->bytes',
      { bytes: `${int(machine, 2, 2).toString('hex')}00507f000001` },
      '127.0.0.1:80',
    ],
    [
      '"%pISpc", REC->bytes',
      { bytes: `${int(machine, 2, 10).toString('hex')}005000000000${IP6}` },
      '[2001:db8::1]:80',
    ],
    [
      '"%pM %pMR %pm", REC->bytes, REC->bytes, REC->bytes',
      { bytes: UUID },
      '00:01:02:03:04:05 05:04:03:02:01:00 000102030405',
    ],
    [
      '"%pU %pUL", REC->bytes, REC->bytes',
      { bytes: UUID },
      '00010203-0405-0607-0809-0a0b0c0d0e0f 03020100-0504-0706-0809-0A0B0C0D0E0F',
    ],
    [
      '"%*ph %3phC %*phN", 2, REC->bytes, REC->bytes, REC->i, REC->bytes',
      { i: 2, bytes: UUID },
      '00 01 00:01:02 0001',
    ],
    ['"%*pb %*pbl", 40, &REC->b, 40, &REC->b', { b: 2 ** 32 + 0b11101 }, '01,0000001d 0,2-4,32'],
    ['"say "hi" %d", REC->i', { i: 1 }, 'say "hi" 1'],
  ])('%s', (printFormat, values, expected) => {
    expect(print(printFormat, values, machine)).toBe(expected);
  });
});

test('a long has the width of the kernel that was traced', () => {
  const machine = { ...X86_64, longBytes: 4 };
  expect(print('"%lx %p %ld", -1L, (void *)REC->u, REC->u', { u: 2 ** 31 }, machine)).toBe(
    'ffffffff 80000000 -2147483648',
  );
});

test.each([
  '"%s", decode(REC->u)',
  '"%lu", jiffies - REC->b',
  '"%lu", REC->b - (unsigned long)_stext',
  '"%d %d", REC->i',
  '"%d", REC->absent',
  '"%y", REC->i',
  '"%d", (REC->i',
  '',
  `"%d", ${'('.repeat(5000)}1${')'.repeat(5000)}`,
  `"%d", ${'1 + '.repeat(20_000)}1`,
  `"%d", ({ int v0 = REC->i; ${Array.from({ length: 60 }, (_, n) => `int v${n + 1} = v${n} + v${n};`).join(' ')} v60; })`,
])('a format that cannot be evaluated gives the fields (%#)', (printFormat) => {
  expect(print(printFormat, { i: -1, bytes: 'ab' })).toBe(
    `a=0 b=0 i=-1 u=0 name=eightful bytes=${'ab'.padEnd(56, '0')} text=dyn items={1,2748}`,
  );
});

test('a record that is too short gives the fields that it has', () => {
  const printer = printerOf([format('e', 1, FIELDS, '"%d", REC->i')]);
  expect(bodyOf(printer.print(0n, 0, recordOf({ a: 5 }).subarray(0, 20)))).toBe('a=5');
});

test('text in a format stays text', () => {
  const text = "'); throw 1; (`$" + '{process.exit()}`';
  expect(print(`"${text}%s", __print_symbolic(0, { 0, "${text}" })`)).toBe(text + text);
});

test('fixed text keeps bytes that would be a NaN', () => {
  const bytes = Buffer.from('414141414141f17f42', 'hex');
  const out = new TextBuffer();
  out.literal(literalOf(bytes));
  expect(out.written()).toEqual(bytes);
});

test("arithmetic follows C's", () => {
  const TYPES = { a: [64, true], b: [64, false], i: [32, true], u: [32, false] };
  const wrap = ([bits, isSigned], value) =>
    (isSigned ? BigInt.asIntN : BigInt.asUintN)(bits, value);
  const OPERATORS = {
    '+': (x, y) => x + y,
    '-': (x, y) => x - y,
    '*': (x, y) => x * y,
    '/': (x, y) => x / y,
    '%': (x, y) => x % y,
    '&': (x, y) => x & y,
    '|': (x, y) => x | y,
    '^': (x, y) => x ^ y,
    '<': (x, y) => BigInt(x < y),
    '>=': (x, y) => BigInt(x >= y),
    '==': (x, y) => BigInt(x === y),
  };
  const value = fc.oneof(
    fc.bigInt(0n, 2n ** 64n - 1n),
    fc.bigInt(-9n, 9n),
    fc.bigInt(0n, 2n ** 53n),
  );
  const values = fc.record({ a: value, b: value, i: value, u: value });
  const field = fc.constantFrom(...Object.keys(TYPES));
  const operator = fc.constantFrom(...Object.keys(OPERATORS), '<<', '>>');
  const check = (given, left, mark, right, count) => {
    const [first, second] = [TYPES[left], TYPES[right]];
    const isShift = !(mark in OPERATORS);
    const takesFirst = isShift || (first[0] === second[0] ? !first[1] : first[0] > second[0]);
    const type = takesFirst ? first : second;
    const [x, y] = [left, right].map((name) => wrap(type, wrap(TYPES[name], given[name])));
    fc.pre(y !== 0n || !'/%'.includes(mark));
    const shift = BigInt(count % type[0]);
    const exact = isShift ? (mark === '<<' ? x << shift : x >> shift) : OPERATORS[mark](x, y);
    const source = `"%llu", (u64)(REC->${left} ${mark} ${isShift ? shift : `REC->${right}`})`;
    expect(print(source, given)).toBe(String(BigInt.asUintN(64, wrap(type, exact))));
  };
  fc.assert(fc.property(values, field, operator, field, fc.nat(63), check), {
    ...SEEDED,
    numRuns: caseCount(1500),
  });
});

describe('plans for the addon', () => {
  const planned = (printFormat, options) =>
    printerOf([format('e', 1, FIELDS, printFormat)], X86_64, options);

  test.each([
    ['"%d %llx %c %-9s %#06x", REC->i, REC->b, REC->u, REC->name, REC->bytes[3]', true],
    ['"%pS %s %s", REC->b, __get_str(text), REC->i > 2 && REC->u ? "a" : "b"', true],
    [
      '"%s %s", __print_flags(REC->u, "|", { 1, "A" }), __print_symbolic(REC->i, { 1, "one" })',
      true,
    ],
    ['"%pI4", REC->bytes', false],
    ['"%*d", REC->i, REC->u', false],
    [`"%d", ${'REC->i + '.repeat(150)}1`, false],
    ['"%4096d%4096d%4096d", REC->i, REC->i, REC->i', false],
  ])('%.60s is planned: %s', (printFormat, expected) => {
    expect(isPlanned(planned(printFormat), recordOf({}))).toBe(expected);
    lineOf(planned(printFormat), recordOf({}));
  });

  test('any conversion of an integer or a string is printed alike', () => {
    const amount = fc.oneof(fc.constant(''), fc.nat(24));
    const conversions = fc
      .tuple(
        fc.subarray([...'-+ #0']),
        amount,
        amount,
        fc.constantFrom(
          'hhd',
          'hu',
          'd',
          'i',
          'u',
          'x',
          'X',
          'lld',
          'llu',
          'llX',
          'c',
          's',
          'p',
          'ps',
        ),
      )
      .map(([flags, width, precision, ending]) => {
        const argument = ending === 's' ? '__get_str(text)' : 'REC->a';
        return `"[%${flags.join('')}${width}${precision === '' ? '' : `.${precision}`}${ending}]", ${argument}`;
      });
    const values = fc.oneof(fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n), fc.bigInt(-300n, 300n));
    const check = (printFormat, a) => {
      expect(isPlanned(planned(printFormat), recordOf({ a }))).toBe(true);
      lineOf(planned(printFormat), recordOf({ a }));
    };
    fc.assert(fc.property(conversions, values, check), { ...SEEDED, numRuns: caseCount(1500) });
  });

  test.each([{}, { nanoseconds: true }, { clockUnit: 'ticks' }])(
    'so is any time: %o',
    (options) => {
      const printer = planned('"%d", REC->i', options);
      const edges = [
        0n,
        499n,
        500n,
        999_999_500n,
        -1n,
        -999_999_500n,
        2n ** 63n - 1n,
        -(2n ** 63n),
      ];
      const times = fc.oneof(fc.constantFrom(...edges), fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n));
      const check = (time, cpu) => void lineOf(printer, recordOf({}), time, cpu);
      fc.assert(fc.property(times, fc.nat(0xffff), check), { ...SEEDED, numRuns: 200 });
    },
  );

  test.each([false, true])('most real formats have one; raw: %s', async (raw) => {
    const { data, files } = await openCapture(recorded('many-events'));
    onTestFinished(() => files.closeAll());
    const printer = new LinePrinter(data, { clockUnit: 'ns', raw });
    const bytes = Buffer.from(Array.from({ length: 400 }, (_, at) => (at * 37) % 5));
    const records = data.events.map(({ id }) => payload(X86_64, id, 1, bytes));
    for (const record of records) lineOf(printer, record);
    const plannedCount = records.filter((record) => isPlanned(printer, record)).length;
    expect(plannedCount / records.length).toBeGreaterThan(0.75);
  });
});

describe('mutations', () => {
  const PIECES = [
    ...'()[]{},"\'\\?:*&%-<>.;=\0\n',
    ...['%s', '%*s', '%.*s', '%999999999d', '%pS', '%*ph', '%*pbl', '%pISpc', '%pU', '%pa', '%c'],
    ...['REC->', '__get_str(', '({', '})', 'sizeof', '(u8 *)', '(long)', '0xffffffffffffffff'],
    ...[
      ' / 0',
      ' << 99',
      '[-1]',
      '[99999]',
      ', 2147483647',
      '__proto__',
      'constructor',
      'toString',
    ],
  ];

  test('a real format, changed, prints any record as one bounded line or its fields', async () => {
    const { data, files } = await openCapture(recorded('many-events'));
    files.closeAll();
    const texts = data.events
      .filter(({ system }) => system !== 'syscalls')
      .map(({ text }) =>
        Buffer.from(text)
          .toString()
          .replace(/^ID: \d+/m, 'ID: 1')
          .split(/(?<=^print fmt: )/m),
      );
    const cases = fc
      .constantFrom(...texts)
      .chain(([head, tail]) => mutationsOf([tail], PIECES).map((changed) => head + changed));
    const records = fc.uint8Array({ minLength: 200, maxLength: 300 });
    const check = (text, bytes, cutBytes) => {
      const printer = printerOf([text]);
      const record = payload(X86_64, 1, 1, Buffer.from(bytes));
      for (const line of [record, record.subarray(0, cutBytes)].map((r) => lineOf(printer, r))) {
        expect(line).toMatch(/^ +<\.\.\.>-1 +\[000\] \.{5} +0\.000000: .*\n$/s);
        expect(line.length).toBeLessThan(1 << 16);
      }
      const catalog = new EventCatalog();
      catalog.add('test', Buffer.from(text));
      const parsed = parseEventFormat(catalog.events[0]);
      const columnNames = new Map(parsed.fields.map((field) => [field, field.name]));
      const labels = labelColumns(parsed, columnNames, printer.names);
      expect(labels.length).toBeLessThanOrEqual(parsed.fields.length);
    };
    fc.assert(fc.property(cases, records, fc.integer({ min: 8, max: 80 }), check), {
      ...SEEDED,
      numRuns: caseCount(1500),
    });
  });

  test('a changed format never shows bytes from outside its record', () => {
    const samples = [
      '"%s %s %d", __get_str(text), REC->name + REC->i, REC->bytes[REC->u]',
      '"%*ph %*pbl %pISpc %pU", 64, REC->bytes, 999, REC->bytes, REC->bytes + 20, &REC->bytes[27]',
      '"%s %s", __print_hex(REC->bytes, 200), __print_array(__get_rel_dynamic_array(items), 99, 8)',
      '"%s", __print_hex_dump("", 2, 16, 4, REC->bytes, 500, true)',
    ];
    const number = fc.integer({ min: -100, max: 100 });
    let evaluatedCount = 0;
    const check = (printFormat, i, u) => {
      const printer = printerOf([format('e', 1, FIELDS, printFormat)]);
      const record = recordOf({ i, u, bytes: '0a00' });
      const [first, second] = [0x11, 0x77].map((filler) => {
        const margin = Buffer.alloc(600, filler);
        const cursor = new RecordCursor(false).load(Buffer.concat([margin, record, margin]));
        [cursor.start, cursor.end] = [600, 600 + record.length];
        const out = new TextBuffer();
        printer.write(0, 0, 0, cursor, out);
        return out.written().toString('latin1');
      });
      expect(first).toBe(second);
      evaluatedCount += Number(!isFallback(bodyOf(first)));
    };
    fc.assert(fc.property(mutationsOf(samples, PIECES), number, number, check), {
      ...SEEDED,
      numRuns: caseCount(2000),
    });
    expect(evaluatedCount).toBeGreaterThan(caseCount(2000) / 10);
  });
});

test('the stated limits hold', () => {
  const nested = (depth) => `"%d", ${'('.repeat(depth)}1${')'.repeat(depth)}`;
  const repeated = (count) => `"${'%d'.repeat(count)}"${', 1'.repeat(count)}`;
  const long = (length) => `"${'x'.repeat(length - 2)}"`;
  for (const [make, most] of [
    [nested, 149],
    [repeated, 1024],
    [long, 262_144],
  ]) {
    expect([most, most + 1].map((size) => isFallback(print(make(size))))).toEqual([false, true]);
  }
  expect(print('"%999999d|%*d", 1, 1 << 30, 1')).toHaveLength(2 * 4096 + 1);
});
