import { join } from 'node:path';
import { deflateSync, gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { caseCount } from '../../support/cases.js';
import { SEEDED } from '../../support/model.js';
import { mutationsOf } from '../../support/mutations.js';
import { ringmill, scratch, scratchFile } from '../../support/run.js';
import { line, linesOf, ownFields, read, readInChunks, rowCounts, sampleText } from './support.js';

const utf16 = (text) => Buffer.from(text, 'utf16le');
const withEnds = (text, end) => text.replaceAll('\n', end);
const atrace = (text) => `capturing trace... done\nTRACE:\n${deflateSync(text).toString('latin1')}`;
const block = (text) =>
  `  <script class="trace-data" type="application/text">\n${text}  </script>\n`;
const page = (body) =>
  `<!DOCTYPE html>\n<html>\n<script>${'viewer();'.repeat(2e5)}</script>\n${body}</html>\n`;

describe.each(['events-trace', 'events-report', 'graph-all-columns'])('%s', (name) => {
  test.each([
    ['CR LF', (text) => withEnds(text, '\r\n')],
    ['CR CR LF', (text) => withEnds(text, '\r\r\n')],
    ['CR', (text) => withEnds(text, '\r')],
    ['no last newline', (text) => text.trimEnd()],
    ['a byte-order mark', (text) => `\ufeff${text}`],
    ["PowerShell's UTF-16", (text) => utf16(`\ufeff${withEnds(text, '\r\n')}`)],
    ['big-endian UTF-16 with no mark', (text) => utf16(text).swap16()],
    ['a banner', (text) => `* daemon started *\nroot@board:~# cat trace\n\n${text}`],
    [
      'blanks after the events',
      (text) => text.replace(/^(?!.*(?:mark_write|print:|lines$)).+/gm, '$& '),
    ],
    ['no-break spaces', (text) => text.replaceAll('  ', '\u00a0 ')],
    ['blanks after every line', (text) => withEnds(text, '  \n')],
    ['a Markdown fence', (text) => `\`\`\`text\n${text}\`\`\`\n`],
    ['gzip', (text) => gzipSync(text)],
    ['compressed atrace', (text) => Buffer.from(atrace(text), 'latin1')],
    [
      'compressed atrace through an old adb',
      (text) => Buffer.from(withEnds(atrace(text), '\r\n'), 'latin1'),
    ],
    [
      'a systrace page',
      (text) => page(block('PROCESS DUMP\nroot 1 1 init\n') + block(text) + block('{"a": 1}')),
    ],
    [
      'an old systrace page',
      (text) =>
        page(
          `var linuxPerfData = "\\\n${withEnds(text.replaceAll('"', '\\"'), '\\n\\\n')}\\n";\n</script>\n`,
        ),
    ],
  ])('is the same with %s', async (_, change) => {
    const text = sampleText(name);
    const { tables, damageCount } = await read(change(text));
    expect([tables, damageCount]).toEqual([(await read(text)).tables, 0]);
  });
});

describe('lines that are no events', () => {
  test('are counted, and the first three are shown with their numbers', async () => {
    const text = `${line('tick: n=1')}${'what \x1b[2J\n'.repeat(5000)}${line('tick: n=2')}`;
    const { tables, warnings, damageCount } = await readInChunks(text, 1000);
    expect([rowCounts(tables), damageCount]).toEqual([{ 'unknown/tick': 2 }, 0]);
    const shown = [2, 3, 4].map((number) => `line ${number} "what \\x1b[2J"`).join(', ');
    expect(warnings).toEqual([`5,000 lines not understood: ${shown}, …`]);
  });

  test("systrace's list of processes is passed over", async () => {
    const list =
      'USER     PID   PPID  VSIZE  RSS\nroot      1     0     8784   712   ffffffff 00000000 S /init\n';
    expect((await read(line('tick: n=1') + list)).warnings).toEqual([]);
  });

  test('a line that names no event is kept, with a warning', async () => {
    const { tables, warnings } = await read(line('UNKNOWN TYPE 4'));
    expect(ownFields(tables['unknown/unnamed'])).toEqual([{ message: 'UNKNOWN TYPE 4' }]);
    expect(warnings).toEqual(['1 line with no event name, kept in unknown/unnamed']);
  });

  test.each([
    ['a bad time', line('tick: a=2 b=2', { time: '1.0x1' })],
    ['a CPU past the limit', line('tick: a=2 b=2', { cpu: 8192 })],
    ['a NUL', line('tick: a=\0 b=2')],
    ['too much text', line(`tick: a=${'2'.repeat(31_000)} b=2`)],
    ['its last fields cut off', line('tick: a=2 b=2').slice(0, -3)],
  ])('an event with %s is damage, and changes no column', async (_, bad) => {
    const { tables, warnings } = await read(line('tick: a=1 b=1') + bad);
    expect(ownFields(tables['unknown/tick'])).toEqual([{ a: 1n, b: 1n }]);
    expect(warnings).toEqual([
      expect.stringMatching(/^damage: 1 broken event line skipped: line 2 /),
    ]);
  });

  test('damage gives exit status 3, and fails --strict', () => {
    const path = scratchFile(line('tick: n=1') + line('tick: n=2', { time: '1.' }));
    const statusWith = (...flags) =>
      ringmill(['convert', path, '-o', join(scratch(), 'out'), ...flags]).status;
    expect([statusWith(), statusWith('--strict')]).toEqual([3, 1]);
  });
});

test('a last line with no newline may lack what is optional', async () => {
  const text = linesOf('f(a=1) <-g', 'tick: n=1 more', 'h() <-g', 'tick: n=2');
  for (const whole of [text.trimEnd(), text.replace(/\n.*\n$/, '')])
    expect((await read(whole)).warnings).toEqual([]);
});

test('a header alone is a capture with no events', async () => {
  expect(await read('# tracer: nop\n#\n')).toMatchObject({ tables: {}, warnings: [] });
});

test.each([
  ['Dear reader,\n', /is not a trace\.dat/],
  ['<html><p>trace</p></html>\n', /HTML page with no ftrace text/],
  ['# tracer: nop\n0 1 19489410976 type: 155\n', /1 line not understood.*raw, hex and bin off/],
])('%j is refused with the cause', async (text, message) => {
  await expect(read(text)).rejects.toMatchObject({
    code: 'UNSUPPORTED_INPUT',
    message: expect.stringMatching(message),
  });
});

test('a compressed atrace that is cut gives what it holds, as damage', async () => {
  const { tables, warnings } = await read(
    Buffer.from(atrace(sampleText('events-trace')).slice(0, -500), 'latin1'),
  );
  expect(tables['sched/sched_switch'].length).toBeGreaterThan(200);
  expect(warnings[0]).toMatch(/^damage: the zlib wrapper is cut short/);
});

describe('limits', () => {
  const numbered = (count, spell) => Array.from({ length: count }, (_, index) => spell(index));

  test('past 128 fields, the text stays whole', async () => {
    const body = numbered(129, (index) => `k${index}=1`).join(' ');
    const { tables, warnings } = await read(linesOf('wide: a=1', `wide: ${body}`));
    expect(ownFields(tables['unknown/wide'])).toEqual([{ message: 'a=1' }, { message: body }]);
    expect(warnings).toEqual([expect.stringMatching(/^over 128 fields/)]);
  });

  test('more than 4,096 kinds of event are refused, also by a worker', async () => {
    const text = linesOf(...numbered(4097, (index) => `event${index}: n=1`));
    for (const chunkBytes of [10_000, 1e6]) {
      await expect(readInChunks(text, chunkBytes, 2)).rejects.toMatchObject({
        code: 'LIMIT_EXCEEDED',
        message: expect.stringMatching(/more than 4,096 kinds of event/),
      });
    }
  });

  test('the longest event is whole', async () => {
    const buf = 'x'.repeat(30_000);
    expect((await read(line(`tracing_mark_write: ${buf}`))).tables['ftrace/print']).toMatchObject([
      { buf },
    ]);
  });
});

describe('mutations', () => {
  const PIECES = [
    ...'\n\r\0 -=:[](){}|#"<>.09x,é',
    ' => ',
    ' ==> ',
    '/* ',
    ' */',
    ' us ',
    '9'.repeat(21),
    'comm=',
    'ARRAY[',
    ' common_pid=',
    'CPU:1 [LOST 3 EVENTS]\n',
  ];
  const excerpts = [
    'events-trace',
    'events-latency',
    'events-latency-verbose',
    'events-report',
    'events-report-raw',
    'function-trace',
    'graph-trace',
    'graph-all-columns',
    'graph-report',
  ].flatMap((name) => {
    const lines = sampleText(name).split(/^/m);
    return [20, 60, lines.length - 14].map((first) => lines.slice(first, first + 14).join(''));
  });
  const outcomeOf = (reading) => reading.catch((error) => error.code ?? error);

  test('each is read or refused, and the same in chunks', () =>
    fc.assert(
      fc.asyncProperty(mutationsOf(excerpts, PIECES), async (body) => {
        const text = `# tracer: nop\n${body}\n`;
        const whole = await outcomeOf(read(text));
        if (whole !== 'UNSUPPORTED_INPUT') expect(whole).toHaveProperty('tables');
        expect(await outcomeOf(readInChunks(text, 150))).toEqual(whole);
      }),
      { seed: 77, numRuns: caseCount(800) },
    ));

  test('a mutated line is a row or a warning, and leaves the other lines alone', () => {
    const lines = sampleText('events-trace')
      .split('\n')
      .filter((it) => /\d: [a-z]/.test(it));
    const pieces = PIECES.filter((piece) => !/[\n#]/.test(piece));
    return fc.assert(
      fc.asyncProperty(mutationsOf(lines, pieces), async (mutated) => {
        const { tables, warnings } = await read(
          `${line('tick: n=1')}${mutated}\n${line('tick: n=2')}`,
        );
        const { 'unknown/tick': ticks, ...others } = tables;
        expect(ownFields(ticks)).toEqual([{ n: 1n }, { n: 2n }]);
        const isShown = warnings.some((warning) => warning.includes('line 2 '));
        expect(Object.values(others).flat().length + Number(isShown)).toBe(1);
      }),
      { seed: 77, numRuns: caseCount(4000) },
    );
  });

  test('no mutation of a wrapper crashes or hangs', () => {
    const text = excerpts[0];
    const wrapped = [
      atrace(text),
      `<html>\n${block(text)}`,
      utf16(`\ufeff${text}`).toString('latin1'),
    ];
    return fc.assert(
      fc.asyncProperty(mutationsOf(wrapped, [...PIECES, '</script>', '\xd8']), async (bytes) => {
        const outcome = await outcomeOf(read(Buffer.from(bytes, 'latin1')).then(() => 'read'));
        expect(['read', 'UNSUPPORTED_INPUT', 'DAMAGED_INPUT']).toContain(outcome);
      }),
      { ...SEEDED, numRuns: caseCount(200) },
    );
  });
});
