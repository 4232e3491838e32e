import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { tableFromIPC } from 'apache-arrow';
import { describe, expect, test } from 'vitest';
import { openTuned, query, readParquet, rowsOf } from '../support/read.js';
import { ringmill, sample, scratch, scratchFile } from '../support/run.js';
import { captureOf, LATENCY, oracle, REQUESTS, trigger } from './captures.js';

const requests = () => scratchFile(captureOf(REQUESTS));
const idsIn = async (folder, table) =>
  (await readParquet(join(folder, `${table}.parquet`))).map(({ id }) => id);

describe('hist', () => {
  const EVENTS = [
    { event: 'wide', dynamic: 'a,"b"\n', s64: -(2n ** 63n), u64: 2n ** 64n - 1n },
    { event: 'wide', dynamic: 'é', s64: 1n, u64: 2n ** 53n },
    { event: 'wide', dynamic: 'é', s64: 1n, u64: 1n },
  ];
  const ENTRIES = [
    { dynamic: 'a,"b"\n', s64: -(2n ** 63n), hitcount: 1n, u64: 2n ** 64n - 1n },
    { dynamic: 'é', s64: 1n, hitcount: 2n, u64: 2n ** 53n + 1n },
  ];
  const TRIGGER = 'keys=dynamic,s64:vals=u64';
  const COLUMNS = "{dynamic: 'varchar', s64: 'int64', hitcount: 'uint64', u64: 'uint64'}";
  const READERS = {
    parquet: readParquet,
    arrow: (path) => rowsOf(tableFromIPC(readFileSync(path))),
    csv: (path) => query(`from read_csv($1, header = true, columns = ${COLUMNS})`, path),
    json: (path) =>
      query(
        `select unnest(entries, recursive := true) from read_json($1, columns = {entries:
          'struct(dynamic varchar, s64 int64, hitcount uint64, u64 uint64)[]'})`,
        path,
      ),
  };
  const hist = (text, ...flags) =>
    ringmill(['hist', scratchFile(captureOf(EVENTS)), 'wide', text, ...flags]);

  test.each(Object.keys(READERS))('writes exact values as %s, also none', async (format) => {
    const [full, empty] = ['full', 'empty'].map((name) => join(scratch(), `${name}.${format}`));
    expect(hist(TRIGGER, '-o', full)).toMatchObject({ status: 0, stdout: '', stderr: '' });
    expect(await READERS[format](full)).toEqual(ENTRIES);
    expect(hist(`${TRIGGER} if u8 > 0`, '-o', empty).status).toBe(0);
    expect(await READERS[format](empty)).toEqual([]);
  });

  test('gives the same in the API', async () => {
    const histogram = await (await openTuned(captureOf(EVENTS))).hist('wide', TRIGGER);
    expect([...histogram.entries()]).toEqual(ENTRIES);
    expect(rowsOf(await histogram.toTable())).toEqual(ENTRIES);
    expect(String(histogram)).toBe(hist(`hist:${TRIGGER}`).stdout);
    expect(String(histogram)).toContain(
      's64: -9223372036854775808 } hitcount:          1  u64: 18446744073709551615\n',
    );
  });

  test('writes version 1 of its JSON', () => {
    const stored = readFileSync(sample('stored/histogram-v1.json'), 'utf8');
    expect(hist(TRIGGER, '--format', 'json').stdout).toBe(stored);
  });

  test('has a column for each name and each saved field', async () => {
    const capture = await openTuned(oracle('sequences/capture.dat'));
    const text = 'keys=function.sym,mode.log2:m=mode:onmax($m).save(common_cpu)';
    const histogram = await capture.hist(
      'hrtimer_start',
      `${text} if function.function == hrtimer_wakeup`,
    );
    expect([...histogram.entries()][0]).toEqual({
      function: expect.any(BigInt),
      function_sym: 'hrtimer_wakeup',
      mode_log2: 0n,
      hitcount: expect.any(BigInt),
      m_max: 1n,
      common_cpu: 0n,
    });
  });

  test('replaces a file only when told to', () => {
    const path = scratchFile('mine', 'out.csv');
    expect(hist(TRIGGER, '-o', path)).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('exists'),
    });
    expect(readFileSync(path, 'utf8')).toBe('mine');
    expect(hist(TRIGGER, '-o', path, '--overwrite').status).toBe(0);
    expect(readFileSync(path, 'utf8')).toMatch(/^dynamic,s64,hitcount,u64\n/);
    expect(readdirSync(join(path, '..'))).toEqual(['out.csv']);
  });

  test.each([
    [['keys=u65'], 'has no field "u65"; did you mean "u64"?\n  hist:keys=u65\n            ^\n'],
    [['keys=u8', '--format', 'parquet'], 'needs -o FILE'],
    [['keys=u8', '--arch', 'vax'], 'x86-64, i386, arm64, arm'],
    [['traceoff'], 'a histogram has no part "traceoff"'],
  ])('refuses %j as wrong usage', (args, reason) => {
    const { status, stdout, stderr } = hist(...args);
    expect({ status, stdout }).toEqual({ status: 2, stdout: '' });
    expect(stderr).toContain(reason);
  });
});

describe('replay', () => {
  const RECIPE = `${LATENCY}${trigger('synthetic/took', 'hist:keys=what:vals=us')}`;

  test('prints what the cat lines name, and writes what gets through', async () => {
    const folder = join(scratch(), 'out');
    const input = `${RECIPE}echo took > set_event\ncat synthetic_events trace_pipe`;
    const { status, stdout } = ringmill(['replay', requests(), '-', '-o', folder], { input });
    expect(status).toBe(0);
    expect(stdout.split('\n').slice(0, 2)).toEqual([
      'took\tu64 us; int id; char[] what',
      '            init-1       [000] .....     1.000010: took: us=10 id=1 what=read',
    ]);
    expect(readdirSync(folder)).toEqual(['_capture.bin', '_manifest.json', 'synthetic']);
    expect(await idsIn(folder, 'synthetic/took')).toEqual([1, 3, 4, 2]);
  });

  test('gives every histogram as JSON', () => {
    const { stdout } = ringmill(['replay', requests(), scratchFile(RECIPE), '--json']);
    const counts = JSON.parse(stdout).map(({ event, hitCount }) => [event, hitCount]);
    expect(counts).toEqual([
      ['test/begin', 4],
      ['test/end', 4],
      ['synthetic/took', 4],
    ]);
  });

  test('runs no shell, and names the file and the line', () => {
    const made = join(scratch(), 'made');
    const path = scratchFile(`cat trace\ntouch ${made}\n`, 'recipe.sh');
    const { status, stdout, stderr } = ringmill(['replay', requests(), path]);
    expect({ status, stdout }).toEqual({ status: 2, stdout: '' });
    expect(stderr).toContain(`${path}:2: "touch" is never run`);
    expect(existsSync(made)).toBe(false);
  });

  const HIST = 'hist:keys=name:vals=size if name != "é"';
  const PLAIN = `echo '${HIST}' >> events/test/end/trigger\ncat events/test/end/hist\n`;

  test.each([
    ['a byte-order mark and CRLF', `\ufeff${PLAIN.replaceAll('\n', '\r\n')}`],
    ['a coloured prompt', PLAIN.replace(/^(?=.)/gm, '\x1b[01;32mroot@box\x1b[00m:~# ')],
    ['UTF-16', Buffer.from(`\ufeff${PLAIN}`, 'utf16le')],
    [
      'prompts',
      PLAIN.replace(/^(?=.)/gm, '  # ').replaceAll('events/', '/sys/kernel/tracing/events/'),
    ],
    [
      'sudo, cd and continued lines',
      `#!/bin/sh\ncd /sys/kernel/debug/tracing/events/test/end # here\necho "${HIST.replaceAll('"', '\\"')}" \\\n | sudo tee -a trigger\nsudo cat hist`,
    ],
    [
      "the manual's line breaks and the output of cat",
      `$ ${PLAIN.replace(':vals', ':\\\n      vals').replace('cat', '$ cat')}{ name: ok } hitcount: 3\n`,
    ],
  ])('reads a recipe with %s', (_, pasted) => {
    const run = (recipe) => ringmill(['replay', requests(), scratchFile(recipe)]);
    const { stdout } = run(PLAIN);
    expect(stdout).toMatch(/name: ok +\} hitcount: +3 {2}size: +4150\n/);
    expect(run(pasted)).toMatchObject({ status: 0, stdout, stderr: '' });
  });
});

describe('convert', () => {
  function convert(...flags) {
    const folder = join(scratch(), 'out');
    return { folder, ...ringmill(['convert', requests(), '-o', folder, ...flags]) };
  }

  test('-f and -R belong to the -e before them', async () => {
    const flags = ['-e', 'begin', '-f', 'id != 2', '-e', 'end', '-R', 'traceoff if id == 3'];
    const { status, folder } = convert(...flags);
    expect(status).toBe(0);
    expect(await idsIn(folder, 'test/begin')).toEqual([1, 3]);
    expect(await idsIn(folder, 'test/end')).toEqual([1, 3]);
  });

  test('-R acts also for an event that -v leaves out', async () => {
    const { folder } = convert('-e', 'test', '-v', '-e', 'end', '-R', 'traceoff if id == 3');
    expect(readdirSync(join(folder, 'test'))).toEqual(['begin.parquet']);
    expect(await idsIn(folder, 'test/begin')).toEqual([1, 2, 3]);
  });

  test.each(['csv', 'jsonl', 'parquet'])(
    '--recipe makes synthetic tables as %s',
    async (format) => {
      const { folder } = convert('--recipe', scratchFile(LATENCY), '--format', format);
      const path = join(folder, `synthetic/took.${format}`);
      const rows = await query(`select us::int as us, what from '${path}' where id = 2`);
      expect(rows).toEqual([{ us: 2000, what: 'write' }]);
    },
  );

  test.each([
    [['-f', 'id > 1'], 2, 'It must follow an -e'],
    [['-e', 'begin', '-f', 'idd > 1'], 2, 'did you mean "id"?\n  idd > 1\n  ^'],
    [['-e', 'begin', '-R', 'tracoff'], 2, 'did you mean "traceoff"?'],
    [['--recipe', '/no/such/recipe'], 1, 'cannot read the recipe /no/such/recipe'],
  ])('refuses %j, and writes nothing', (flags, expectedStatus, reason) => {
    const { status, stderr, folder } = convert(...flags);
    expect(status).toBe(expectedStatus);
    expect(stderr).toContain(reason);
    expect(existsSync(folder)).toBe(false);
  });
});
