// `analyze`, `sql` and `view` as a user meets them.
import { spawnSync } from 'node:child_process';
import { cpSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { tableFromIPC } from 'apache-arrow';
import { describe, expect, test } from 'vitest';
import { databaseOf, EXAMPLE, madeCapture, plain, recorded } from '../pipeline/support.js';
import { openTuned, query, readParquet, rowsOf, TINY } from '../support/read.js';
import { MAIN, ROOT, ringmill, scratch } from '../support/run.js';

const BLOCK_IO = recorded('block-io');
const LOSSY = recorded('lost-events-record');

describe('analyze', () => {
  test('with no name, it says what the capture can feed, and how to record the rest', () => {
    const { stdout } = ringmill(['analyze', BLOCK_IO]);
    expect([...stdout.matchAll(/^(\w+) +yes/gm)].map(([, name]) => name)).toEqual([
      'cpu',
      'wakeup',
      'block',
      'irq',
      'markers',
      'offcpu',
      'power',
    ]);
    expect(stdout).toMatch(/^functions +ringmill record -p function_graph -o trace.dat$/m);
    expect(ringmill(['analyze']).stdout).toMatch(/^vmscan +direct and cgroups' reclaims/m);
  });

  test.for([
    [
      ['block', LOSSY],
      'does not hold: block:block_rq_complete\nTo record them: ringmill record -e block_rq_issue -e block_rq_requeue -e block_rq_complete',
    ],
    [['wakup', LOSSY], 'did you mean "wakeup"?'],
    [['wakeup'], 'name a capture too'],
    [['irq', LOSSY, '--by', 'name'], 'irq has no table of tasks'],
    [['irq', LOSSY, '--table', 'x'], 'one of handlers, softirqs'],
    [['irq', LOSSY, '--format', 'parquet'], 'needs -o FILE'],
    [['irq', LOSSY, '--format', 'arrow'], 'needs -o FILE'],
    [['irq', LOSSY, '-o', 'x', '--html', './x'], 'a file of its own'],
  ])('wrong usage is explained: %#', ([args, message]) => {
    expect(ringmill(['analyze', ...args], { cwd: scratch() })).toMatchObject({
      status: 2,
      stdout: '',
      stderr: expect.stringContaining(message),
    });
  });

  test('each format has the same rows', async () => {
    const cwd = scratch();
    const run = (...args) =>
      ringmill(['analyze', 'wakeup', BLOCK_IO, '--table', 'worst', ...args], { cwd });
    const { worst } = (await (await openTuned(BLOCK_IO)).analyze('wakeup')).tables;
    for (const ending of ['json', 'csv', 'arrow', 'parquet'])
      expect(run('-o', `worst.${ending}`)).toMatchObject({ status: 0, stdout: '' });
    expect(await readParquet(join(cwd, 'worst.parquet'))).toEqual(worst);
    expect(rowsOf(tableFromIPC(readFileSync(join(cwd, 'worst.arrow'))))).toEqual(worst);
    expect(await query('from read_csv($1)', join(cwd, 'worst.csv'))).toEqual(worst);
    expect(JSON.parse(readFileSync(join(cwd, 'worst.json'))).tables).toEqual({
      worst: plain(worst),
    });
    expect(run('--limit', '1').stdout).toBe(
      'The longest waits (worst)\n' +
        ' latency      woken_at        ran_at  cpu  pid  comm  prio  waker_pid\n' +
        '18.61 ms  27.626498084  27.645104099    2  294  true   122        291\n',
    );
    expect(run('--limit', '1', '--table', 'tasks').stdout).toMatch(
      /^and \d+ more rows; --limit 0 shows all$/m,
    );
    expect(run('-o', 'worst.csv')).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('exists'),
    });
    expect(run('-o', 'worst.csv', '--overwrite').status).toBe(0);
  });

  test.for(['json', 'csv', 'arrow', 'parquet'])(
    'a stopped write of %s leaves nothing',
    async (format) => {
      const folder = scratch();
      const analysis = await (await openTuned(BLOCK_IO)).analyze('wakeup');
      const writing = analysis.write(join(folder, 'out'), { format, signal: AbortSignal.abort() });
      await expect(writing).rejects.toMatchObject({ code: 'ABORTED' });
      expect(readdirSync(folder)).toEqual([]);
    },
  );

  test.for([
    ['analyze', 'cpu', 'absent.dat'],
    ['hist', 'absent.dat', 'kmalloc', 'keys=ptr'],
  ])('a taken name is refused before the capture is opened: %#', (args) => {
    const cwd = scratch();
    writeFileSync(join(cwd, 'out.csv'), 'mine');
    expect(ringmill([...args, '-o', 'out.csv'], { cwd })).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('out.csv exists'),
    });
  });

  test('a table with no rows keeps its columns', async () => {
    const path = join(scratch(), 'handlers.parquet');
    await (await (await openTuned(LOSSY)).analyze('irq')).write(path, { format: 'parquet' });
    expect(
      await query('select count(irq) n, max(p99_ns) worst from read_parquet($1)', path),
    ).toEqual([{ n: 0n, worst: null }]);
  });

  test('version 1 of the JSON stays as it is', () => {
    const stored = JSON.parse(readFileSync(join(ROOT, 'test/pipeline/samples/analysis-v1.json')));
    expect(
      JSON.parse(ringmill(['analyze', 'block', BLOCK_IO, '--format', 'json']).stdout),
    ).toMatchObject(stored);
  });

  test('hostile names stay text', () => {
    const events = {
      'sched/sched_switch': {
        prev_comm: 'char',
        prev_pid: 'int',
        prev_state: 's64',
        next_pid: 'int',
      },
    };
    const path = madeCapture(events, [
      [1, 'sched_switch', { prev_comm: '=1,"\x1b\n', prev_pid: 5 }],
    ]);
    expect(ringmill(['analyze', 'cpu', path]).stdout).toContain('=1,"\\x1b\\n');
    expect(ringmill(['analyze', 'cpu', path, '--format', 'csv']).stdout).toContain(
      '5,"\'=1,""\x1b\n",',
    );
  });

  test.for([
    ['cpu', BLOCK_IO, 'tasks', 'run_ns'],
    ['wakeup', BLOCK_IO, 'tasks', 'total_ns'],
    ['syscalls', EXAMPLE, 'calls', 'total_ns'],
    ['block', BLOCK_IO, 'devices', 'total_ns'],
    ['irq', LOSSY, 'softirqs', 'total_ns'],
    ['functions', recorded('function-graph'), 'functions', 'total_ns'],
  ])('the intervals of %s go to Perfetto', async ([name, path, table, column]) => {
    const traceEvents = join(scratch(), 'events.json');
    const { tables } = await (await openTuned(path)).analyze(name, { traceEvents });
    const events = JSON.parse(readFileSync(traceEvents)).traceEvents.filter(({ ph }) => ph !== 'M');
    const share = ({ ph, ts, dur }) => Math.round(1000 * { X: dur, b: -ts, e: ts }[ph]);
    expect(events.reduce((total, event) => total + share(event), 0)).toBe(
      tables[table].reduce((total, row) => total + Number(row[column]), 0),
    );
    expect(events.filter((event) => event.name === event.cat)).toEqual([]);
  });
});

describe('sql', () => {
  async function resultOf(path, text, options = {}) {
    const stream = (await openTuned(path)).sql(text, { onWarning() {}, ...options });
    const rows = [];
    for (;;) {
      const { done, value } = await stream.next();
      if (done) return { rows: plain(rows), converted: value.tables.map(({ name }) => name) };
      rows.push(...value.rows);
    }
  }

  test.for([
    ['select count(*) from sched_switch', 1959, ['sched/sched_switch']],
    [
      "select count(*) from SCHED.Sched_Switch where 'kmalloc' != '' -- kfree",
      1959,
      ['sched/sched_switch'],
    ],
    [
      'with a as (from "kmem/kmalloc") select (select count(*) from a) + count(*) from kfree',
      649 + 1267,
      ['kmem/kfree', 'kmem/kmalloc'],
    ],
    [
      'select count(*) from (pivot (select common_cpu, 1 k from kmalloc) on common_cpu using count(*) group by k)',
      1,
      ['kmem/kmalloc'],
    ],
    ['select count(pfn) from mm_page_pcpu_drain', 0, []],
    ['select count(cpu) from _lost', 0, []],
    ['select 1.5', 1.5, []],
  ])('converts only what is named: %s', async ([text, value, converted]) => {
    expect(await resultOf(EXAMPLE, text)).toEqual({ rows: [[value]], converted });
  });

  test('losses, labels and a choice of rows', async () => {
    expect((await resultOf(LOSSY, 'select count(*), sum(count) from _lost')).rows).toEqual([
      [9, 7926],
    ]);
    const text = 'select vec_text, count(*) from softirq_entry';
    const expected = await (await databaseOf(LOSSY))(`${text} where cpu = 2 group by 1 order by 1`);
    expect(
      (await resultOf(LOSSY, `${text} group by 1 order by 1`, { resolve: true, cpus: [2] })).rows,
    ).toEqual(expected.map(Object.values));
  });

  test('formats, with exact values, and no temporary file left', () => {
    const TMPDIR = join(scratch(), "it's [odd]");
    mkdirSync(TMPDIR);
    const path = madeCapture({ 'test/note': { text: 'char', big: 'u64' } }, [
      [1, 'note', { text: '=a,b', big: -1 }],
    ]);
    const run = (format, text = 'select text, big, [1, 2] big, null "2" from note') =>
      ringmill(['sql', path, text, '--format', format], { env: { ...process.env, TMPDIR } }).stdout;
    expect(run('json')).toBe(
      '[\n{"text":"=a,b","big":18446744073709551615,"big_2":[1,2],"2":null}\n]\n',
    );
    expect(run('csv')).toBe('text,big,big_2,2\n"\'=a,b",18446744073709551615,"[1,2]",\n');
    expect(run('table')).toBe(
      `text${' '.repeat(19)}big  big_2  2\n=a,b  18446744073709551615  [1,2]\n`,
    );
    expect([
      run('json', 'select text from note where false'),
      run('csv', 'select text from note where false'),
    ]).toEqual(['[\n]\n', 'text\n']);
    expect(JSON.parse(run('json', 'from range(5000)'))).toHaveLength(5000);
    const script = '"$0" "$1" sql "$2" "from note, range(100000)" --format csv | head -1';
    expect(
      spawnSync('sh', ['-c', script, process.execPath, MAIN, path], {
        env: { ...process.env, TMPDIR },
      }).stderr,
    ).toHaveLength(0);
    expect(readdirSync(TMPDIR)).toEqual([]);
  });

  test.for([
    ['from sched_swich', 'the capture has no event "sched_swich"; did you mean "sched_switch"?'],
    ['selec 1', 'syntax error'],
    ['select nope from sched_switch', '"nope" not found'],
    ["select if(range = 900000, error('too late'), 1) from range(1000000)", 'too late'],
  ])('a mistake is named: %s', ([text, message]) => {
    expect(ringmill(['sql', EXAMPLE, text])).toMatchObject({
      status: 2,
      stdout: '',
      stderr: expect.stringContaining(message),
    });
  });

  test('no result is dropped, and no list of tables is empty, in silence', () => {
    expect(ringmill(['sql', EXAMPLE, 'select 1; select 2'])).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('several results'),
    });
    expect(ringmill(['sql', EXAMPLE, 'select 1;'])).toMatchObject({ status: 0, stderr: '' });
    expect(ringmill(['sql', EXAMPLE, 'SHOW TABLES']).stderr).toContain(
      '"ringmill info" lists them',
    );
  });

  test('a name that two systems have must be spelt out', async () => {
    const path = madeCapture({ 'a/open': { n: 'int' }, 'b/open': { n: 'int' } }, [
      [1, 'open', { n: 7 }],
    ]);
    await expect(resultOf(path, 'from open')).rejects.toThrow('write "a/open" or "b/open"');
    expect(
      (await resultOf(path, 'select n from a.open union all select n from b.open')).rows,
    ).toEqual([[7]]);
  });

  test('without DuckDB, it says what to install', () => {
    const folder = scratch();
    for (const name of ['lib', 'package.json'])
      cpSync(join(ROOT, name), join(folder, name), { recursive: true });
    mkdirSync(join(folder, 'node_modules'));
    for (const name of ['prebuilds', 'node_modules/commander', 'node_modules/node-gyp-build'])
      symlinkSync(join(ROOT, name), join(folder, name));
    const run = spawnSync(
      process.execPath,
      [join(folder, 'lib/cli/main.js'), 'sql', EXAMPLE, 'select 1'],
      { encoding: 'utf8' },
    );
    expect(run).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('is not installed. Run: npm install @duckdb/node-api'),
    });
  });
});

describe('view', () => {
  const modelOf = (path) =>
    JSON.parse(
      /<script type="application\/json" id="model">(.*)<\/script>/.exec(
        readFileSync(path, 'utf8'),
      )[1],
    );
  const namesOf = ({ sections }) => sections.map(({ name }) => name).join(' ');

  async function pageOf(capture, options = {}) {
    const path = join(scratch(), 'page.html');
    await capture.view(path, options);
    return modelOf(path);
  }

  test('the rates and the losses are those of the tables', async () => {
    const page = await pageOf(await openTuned(LOSSY, TINY), { threads: 2, analyses: [] });
    const [{ lanes, binWidth }] = page.sections[0].rates;
    const sql = await databaseOf(LOSSY);
    const binOf = (time) => `(${time} - (select min(common_timestamp) from places)) // ${binWidth}`;
    expect(
      lanes.flatMap(({ counts }, cpu) =>
        counts.flatMap((count, bin) => (count > 0 ? [{ cpu, bin, count }] : [])),
      ),
    ).toEqual(
      await sql(
        `select common_cpu cpu, ${binOf('common_timestamp')} bin, count(*) count from places group by all order by all`,
      ),
    );
    expect(lanes.flatMap(({ lostBins }, cpu) => lostBins.map((bin) => ({ cpu, bin })))).toEqual(
      await sql(
        `select distinct gap_cpu cpu, unnest(generate_series(${binOf('since')}, ${binOf('until')})) bin from gaps order by all`,
      ),
    );
    expect(page.facts).toContainEqual(['Lost', 'at least 7,926 in 9 gaps']);
  });

  test('a flame graph has every stack, and each frame lies within its caller', async () => {
    const { frames } = (await pageOf(await openTuned(recorded('stacks')))).sections.find(
      ({ name }) => name === 'stacks',
    ).flame;
    expect(frames[0]).toEqual(['all', 0, 0, 1431]);
    const holders = ([, depth, start, weight]) =>
      frames.filter(
        (other) =>
          other[1] === depth - 1 && other[2] <= start && start + weight <= other[2] + other[3],
      );
    expect(new Set(frames.slice(1).map((frame) => holders(frame).length))).toEqual(new Set([1]));
  });

  test('a page does not grow with its capture', async () => {
    const events = {
      'sched/sched_switch': {
        prev_comm: 'char',
        prev_pid: 'int',
        prev_state: 's64',
        next_pid: 'int',
      },
      'ftrace/funcgraph_entry': { func: 'u64', depth: 'int' },
      'ftrace/funcgraph_exit': { func: 'u64', depth: 'int', calltime: 'u64', rettime: 'u64' },
    };
    const sizeOf = async (length, cpuCount) => {
      const records = Array.from({ length }, (_, at) => {
        const [time, cpu] = [10 * at, at % cpuCount];
        return [
          [time, 'sched_switch', { prev_pid: at + 1, cpu }],
          [time + 1, 'funcgraph_entry', { func: at, cpu }],
          [time + 2, 'funcgraph_exit', { func: at, rettime: 5, cpu }],
        ];
      });
      const capture = await openTuned(madeCapture(events, records.flat()));
      const histograms = [await capture.hist('sched_switch', 'keys=prev_pid')];
      const page = await pageOf(capture, { histograms });
      expect(namesOf(page)).toBe('overview sched/sched_switch cpu functions offcpu contents');
      return JSON.stringify(page).length;
    };
    expect((await sizeOf(16_000, 512)) / (await sizeOf(4000, 256))).toBeLessThan(1.05);
  });

  test('an event with other fields costs only its analysis, and an empty capture has a page', async () => {
    const odd = await pageOf(
      await openTuned(madeCapture({ 'sched/sched_switch': { n: 'int' } }, [[1, 'sched_switch']])),
    );
    expect([namesOf(odd), odd.warnings]).toEqual([
      'overview contents',
      [
        /^explain was left out: .*no column/,
        /^cpu was left out: .*no column/,
        /^offcpu was left out: .*no column/,
      ].map((text) => expect.stringMatching(text)),
    ]);
    expect(
      (await pageOf(await openTuned(madeCapture({ 'test/tick': {} }, [])))).facts,
    ).toContainEqual(['Events', '0']);
  });

  test('each command writes its own page, and replaces none unasked', () => {
    const cwd = scratch();
    writeFileSync(join(cwd, 'recipe'), "echo 'hist:keys=vec' > events/irq/softirq_entry/trigger\n");
    const commands = {
      'explain cpu wakeup block irq markers offcpu power': ['view', BLOCK_IO, '-o'],
      explain: ['explain', BLOCK_IO, '--html'],
      irq: ['analyze', 'irq', BLOCK_IO, '--html'],
      'sched/sched_switch': ['hist', BLOCK_IO, 'sched_switch', 'keys=next_comm', '--html'],
      'irq/softirq_entry': ['replay', BLOCK_IO, 'recipe', '--html'],
    };
    for (const [names, args] of Object.entries(commands)) {
      expect(ringmill([...args, args[0]], { cwd }).status).toBe(0);
      expect(namesOf(modelOf(join(cwd, args[0])))).toBe(`overview ${names} contents`);
      expect(ringmill([...args, args[0]], { cwd })).toMatchObject({
        status: 1,
        stdout: '',
        stderr: expect.stringContaining('exists'),
      });
    }
    const { labels, counts } = modelOf(join(cwd, 'replay')).sections[1].bars[0];
    expect([labels, counts]).toEqual([
      ['3', '1', '7', '9'],
      [80, 102, 277, 420],
    ]);
  });
});
