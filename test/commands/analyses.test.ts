// Each analysis on real captures, beside a calculation that shares no code with it.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { databaseOf, EXAMPLE, plain, recorded, SLICED } from '../pipeline/support.js';
import { openTuned } from '../support/read.js';
import { ROOT, sample, scratch, scratchFile } from '../support/run.js';

const BLOCK_IO = recorded('block-io');
const LOSSY = recorded('lost-events-record');
const RECLAIM = recorded('reclaim');
const BIG_ENDIAN = sample('s390x-mixed.dat');

async function tablesOf(path, name, options = {}) {
  const { tables } = await (await openTuned(path)).analyze(name, options);
  const sliced = await (await openTuned(path, SLICED)).analyze(name, { ...options, threads: 2 });
  expect(sliced.tables).toEqual(tables);
  return plain(tables);
}

/** In any order. Means may differ in their last bits. */
function expectRows(actual, expected) {
  const round = (_, value) =>
    typeof value === 'number' && !Number.isInteger(value) ? Number(value.toPrecision(12)) : value;
  const lines = (rows) =>
    rows.map((row) => JSON.stringify(Object.entries(row).sort(), round)).sort();
  expect(expected.length).toBeGreaterThan(0);
  expect(lines(actual)).toEqual(lines(expected));
}

const percentile = (share) =>
  `list_sort(list(d) filter (d is not null))[(count(d) * ${share} + 99) // 100] p${share}_ns`;
const TIMING = `coalesce(sum(d), 0) total_ns, avg(d) mean_ns, ${[50, 90, 99].map(percentile)}, max(d) max_ns`;
const buckets = (spans, unit = 'ns') => `
  select (1::bigint << bits) >> 1 low_${unit}, (1::bigint << bits) - 1 high_${unit}, count(*) count
  from (select if(d = 0, 0, length(bin(d))) bits from (${spans}) where d is not null) group by bits`;

/** Each row that is no start, with the start just before it in its group, if there is one. */
const paired = (rows, key, cpu = 'null') => `
  select *, t - t0 d from (
    select *, lag(t) over w t0, lag(is_start) over w follows_start, lag(kept) over w start_kept
    from (${rows}) window w as (partition by ${key} order by place, is_start))
  where follows_start and not is_start and not spoilt(t0, t, ${cpu})`;

describe.for([
  ['without losses', BLOCK_IO],
  ['with losses', LOSSY],
  ['big-endian', BIG_ENDIAN],
])('%s', ([, path]) => {
  test('cpu', async () => {
    const [{ tasks, cpus, stretches }, sql] = [await tablesOf(path, 'cpu'), await databaseOf(path)];
    const [{ first, last }] = await sql(
      'select min(common_timestamp) "first", max(common_timestamp) "last" from places',
    );
    // Each switch begins a run, and a CPU's first also ends one. A gap on its CPU cuts a run short.
    const runs = `select *, pid != 0 and cpu != lag(cpu) over (partition by pid order by t1) moved from (
      select cpu, pid, if(cut is null, coalesce(last_comm, comm), comm) comm, coalesce(cut, t1) t1, coalesce(cut, t1) - t d,
        cut is null and last_comm is not null and t > ${first} is_whole
      from (select *, (select min(greatest(coalesce(since, t), t)) from gaps where gap_cpu = cpu and until > t and until <= t1) cut
        from (
          select cpu, t, next_pid pid, next_comm comm, lead(prev_comm) over w last_comm, lead(t, 1, ${last}) over w t1
          from sched_switch window w as (partition by cpu order by place)
          union all select cpu, ${first}, arg_min(prev_pid, place), arg_min(prev_comm, place), null, min(t)
          from sched_switch group by cpu))) where d > 0`;
    const share = (time) => `100 * ${time} / ${last - first}`;
    const figuresBy = (key, others = '') => `
      select ${key}, coalesce(sum(d), 0) run_ns, max(d) longest_ns, count(d) runs, ${share('run_ns')} run_percent,
        count(*) filter (moved) migrations, count(state) switches, count(*) filter (state like 'R%') preemptions ${others}
      from (from (${runs}) union all by name
        select prev_pid pid, prev_comm comm, t t1, prev_state_text state from sched_switch) where pid != 0 group by 1`;
    expectRows(tasks, await sql(figuresBy('pid', ', arg_max(comm, t1) comm')));
    expectRows((await tablesOf(path, 'cpu', { by: 'name' })).tasks, await sql(figuresBy('comm')));
    expectRows(
      cpus,
      await sql(`select cpu, sum(d * (pid != 0)::int) busy_ns, sum(d * (pid = 0)::int) idle_ns,
        ${last - first} - sum(d) unknown_ns, ${share('busy_ns')} busy_percent, count(*) filter (moved) migrations,
        (select count(*) from sched_switch s where s.cpu = r.cpu) switches from (${runs}) r group by 1`),
    );
    expectRows(stretches, await sql(buckets(`from (${runs}) where pid != 0 and is_whole`)));
    expect(tasks.map((row) => row.run_ns)).toEqual(
      tasks.map((row) => row.run_ns).sort((left, right) => right - left),
    );
  });

  test('wakeup', async () => {
    const [{ tasks, worst, latency }, sql] = [
      await tablesOf(path, 'wakeup'),
      await databaseOf(path),
    ];
    const starts = ['sched_waking', ...(path === LOSSY ? [] : ['sched_wakeup_new'])];
    const steps = `
      select place, t, cpu, next_pid pid, next_comm comm, next_prio prio, false is_start, null kept from sched_switch
      union all select place, t, cpu, prev_pid, null, null, false, null from sched_switch
      ${starts.map((event) => `union all select place, t, cpu, pid, null, null, true, common_pid from ${event}`).join(' ')}`;
    const waits = `from (${paired(steps, 'pid')}) where comm is not null`;
    expectRows(
      tasks,
      await sql(
        `select pid, arg_max(comm, place) comm, count(*) wakeups, ${TIMING} from (${waits}) group by 1`,
      ),
    );
    expect(worst).toEqual(
      await sql(`select d latency_ns, t0 woken_at, t ran_at, cpu, pid, comm, prio, start_kept waker_pid
        from (${waits}) order by d desc, place limit 20`),
    );
    expectRows(latency, await sql(buckets(waits)));
  });

  test('irq', async () => {
    const [tables, sql] = [await tablesOf(path, 'irq'), await databaseOf(path)];
    const spansOf = (event, key, name) =>
      paired(
        `select place, t, cpu, ${key}, true is_start, ${name} kept from ${event}_entry
         union all select place, t, cpu, ${key}, false, null from ${event}_exit`,
        `cpu, ${key}`,
        'cpu',
      );
    const summed = (spans, key) =>
      sql(
        `select ${key}, start_kept "name", count(*) count, ${TIMING} from (${spans}) group by 1, 2`,
      );
    const soft = spansOf('softirq', 'vec', 'vec_text');
    expectRows(tables.softirqs, await summed(soft, 'vec'));
    expectRows(tables.softirq_times, await sql(buckets(soft)));
    if (path === LOSSY) return expect(tables.handlers).toEqual([]);
    const hard = spansOf('irq_handler', 'irq', 'name');
    expectRows(tables.handlers, await summed(hard, 'irq'));
    expectRows(tables.handler_times, await sql(buckets(hard)));
  });
});

describe('syscalls', () => {
  const summed = (steps, key) => `
    select * from (select ${key}, count(*) filter (is_start) calls, count(*) filter (ret between -4095 and -1) errors from (${steps}) group by 1)
    join (select ${key}, count(d) measured, ${TIMING} from (
      select ${key}, d from (${paired(steps, `common_pid, ${key}`)}) union all select ${key}, null from (${steps})) group by 1) using (${key})`;

  // rt_sigreturn returns without its number, and with a register of the interrupted code.
  test.for([
    [EXAMPLE, 15],
    [BIG_ENDIAN, 119],
  ])('from raw_syscalls: %#', async ([path, sigreturn]) => {
    const [{ calls, latency }, sql] = [await tablesOf(path, 'syscalls'), await databaseOf(path)];
    const steps = `select place, t, common_pid, id, true is_start, null ret, null kept from sys_enter
      union all select place, t, common_pid, id, false, ret, null from sys_exit where id not in (-1, 4294967295)
      union all select place, t, common_pid, ${sigreturn}, false, null, null from sys_exit where id in (-1, 4294967295)`;
    expectRows(
      calls.map(({ name: _, ...others }) => others),
      await sql(summed(steps, 'id')),
    );
    expectRows(latency, await sql(buckets(paired(steps, 'common_pid, id'))));
    expect(calls.some(({ errors }) => errors > 0)).toBe(true);
  });

  test('from the events of each call, with losses', async () => {
    const [{ calls }, sql] = [await tablesOf(LOSSY, 'syscalls'), await databaseOf(LOSSY)];
    const stepsOf = (
      name,
    ) => `select place, t, common_pid, '${name}' "name", true is_start, null ret, null kept from sys_enter_${name}
      union all select place, t, common_pid, '${name}', false, ret, null from sys_exit_${name}`;
    expectRows(
      calls,
      await sql(
        `select null id, * from (${summed(['read', 'write'].map(stepsOf).join(' union all '), 'name')})`,
      ),
    );
  });
});

test('block', async () => {
  const [tables, sql] = [await tablesOf(BLOCK_IO, 'block'), await databaseOf(BLOCK_IO)];
  // Each request, and the first completion after it that has its size and, unless it is empty, its sector.
  const requests = `
    select (dev >> 20) || ',' || (dev & 1048575) device, bytes,
      case when rwbs = 'FF' then 'flush' when rwbs like 'D%' then 'discard' when rwbs like '%W%' then 'write' else 'read' end operation,
      (select min(c.t) - i.t from block_rq_complete c where c.place > i.place and c.dev = i.dev and c.rwbs = i.rwbs
        and c.nr_sector = i.nr_sector and (c.sector = i.sector or i.nr_sector = 0)) d
    from block_rq_issue i`;
  const figures = `count(*) requests, (select count(*) from block_rq_complete where error != 0) errors, sum(bytes) total_bytes,
    avg(bytes) mean_bytes, max(bytes) max_bytes, count(d) measured, ${TIMING} from (${requests})`;
  expectRows(tables.devices, await sql(`select device, ${figures} group by 1`));
  expectRows(tables.operations, await sql(`select device, operation, ${figures} group by 1, 2`));
  expectRows(tables.latency, await sql(buckets(requests)));
  expectRows(
    tables.sizes,
    await sql(buckets('select bytes::bigint d from block_rq_issue', 'bytes')),
  );
  expect(tables.operations).toHaveLength(4);
});

test('functions', async () => {
  const path = recorded('function-graph');
  const [{ functions }, sql] = [await tablesOf(path, 'functions'), await databaseOf(path)];
  // This goes by the returns alone: a call's children lie within its times, one level down.
  const calls = `select place, common_pid, if(common_pid = 0, cpu, 0) idle_cpu, depth, calltime, rettime,
    split_part(func_text, '+', 1) "name", (rettime - calltime)::bigint d from funcgraph_exit`;
  const expected = await sql(`
    with calls as materialized (${calls}),
    inner_times as (select p.place, sum(c.d) inner_ns from calls p join calls c
      on c.common_pid = p.common_pid and c.idle_cpu = p.idle_cpu and c.depth = p.depth + 1
      and c.calltime >= p.calltime and c.rettime <= p.rettime group by 1)
    select name, count(*) calls, sum(d) total_ns, sum(d - coalesce(inner_ns, 0)) self_ns, avg(d) mean_ns, max(d) max_ns
    from calls left join inner_times using (place) group by 1`);
  expectRows(functions, expected);

  const foldedStacks = join(scratch(), 'folded');
  await (await openTuned(path)).analyze('functions', { foldedStacks });
  const selfTimes = {};
  for (const [, name, weight] of readFileSync(foldedStacks, 'utf8').matchAll(
    /([^;\n]+) (\d+)$/gm,
  )) {
    selfTimes[name] = (selfTimes[name] ?? 0) + Number(weight);
  }
  expect(selfTimes).toEqual(
    Object.fromEntries(expected.map(({ name, self_ns }) => [name, self_ns])),
  );
  expect(readFileSync(foldedStacks, 'utf8')).toMatch(/^vfs_read;pipe_read;schedule \d+$/m);
});

test('stacks', async () => {
  const path = recorded('stacks');
  const [{ stacks }, sql] = [await tablesOf(path, 'stacks'), await databaseOf(path)];
  expectRows(
    stacks,
    await sql(`select count(*) count, common_comm || ';' || array_to_string(list_reverse(caller_text), ';') stack
      from kernel_stack group by 2`),
  );
});

const unionOf = (prefix, events) =>
  events.map((name) => `select '${name}' e, * from ${prefix}${name}`).join(' union all by name ');
const total = (value, condition) => `coalesce(sum(${value}) filter (${condition}), 0)`;
const GROUPINGS = [
  ['pid', 'common_pid pid, any_value(common_comm) comm'],
  ['name', 'common_comm comm'],
];

test.for(GROUPINGS)('pagealloc by %s', async ([by, key]) => {
  const [{ tasks }, sql] = [
    await tablesOf(RECLAIM, 'pagealloc', { by }),
    await databaseOf(RECLAIM),
  ];
  const events = unionOf('mm_page_', [
    'alloc',
    'alloc_zone_locked',
    'free',
    'free_batched',
    'pcpu_drain',
    'alloc_extfrag',
  ]);
  const pages = (event) => total('1 << "order"', `e = '${event}'`);
  const count = (condition) => total(1, condition);
  // The kernel's text of this capture has pageblock_order=9.
  expectRows(
    tasks,
    await sql(`select ${key}, ${count("e = 'alloc'")} allocs, ${pages('alloc')} pages_allocated,
      ${pages('alloc_zone_locked')} pages_under_lock, ${count("e = 'free'")} frees, ${pages('free')} pages_freed,
      ${count("e = 'free_batched'")} batched_frees, ${pages('pcpu_drain')} pages_drained,
      ${count("e = 'pcpu_drain' and ends")} drains, ${count("e = 'alloc_zone_locked' and ends")} refills,
      count(fallback_order) fallbacks, ${count('fallback_order < 9')} fragmenting, ${count('fallback_order <= 3')} severe,
      ${count('fallback_order between 4 and 8')} moderate, ${count('change_ownership != 0')} type_changes
      from (select *, e is distinct from lead(e) over (partition by common_pid order by place) ends from (${events})) group by 1`),
  );
});

test.for(GROUPINGS)('vmscan by %s', async ([by, key]) => {
  const [tables, sql] = [await tablesOf(RECLAIM, 'vmscan', { by }), await databaseOf(RECLAIM)];
  const names = [
    'direct_reclaim_begin',
    'direct_reclaim_end',
    'wakeup_kswapd',
    'kswapd_wake',
    'kswapd_sleep',
    'lru_isolate',
    'lru_shrink_inactive',
  ];
  const events = unionOf('mm_vmscan_', names);
  const stalls = `select b.place, min(e.t) - b.t d from mm_vmscan_direct_reclaim_begin b
    join mm_vmscan_direct_reclaim_end e on e.common_pid = b.common_pid and e.place > b.place group by b.place, b.t`;
  const [begins, requests, wakes] = [0, 2, 3].map((index) => total(1, `e = '${names[index]}'`));
  // In this capture, kswapd wakes and sleeps once.
  expectRows(
    tables.tasks,
    await sql(`select ${key}, ${begins} direct_reclaims, coalesce(sum(d), 0) stall_ns, max(d) max_stall_ns,
      ${requests} kswapd_requests, ${wakes} kswapd_wakeups, ${wakes} kswapd_rounds,
      ${total('t', "e = 'kswapd_sleep'")} - ${total('t', "e = 'kswapd_wake'")} awake_ns,
      ${total('nr_scanned', "lru_text like 'inactive%'")} scanned, ${total('nr_scanned', "lru_text = 'inactive_file'")} scanned_file,
      ${total('nr_reclaimed', "e = 'lru_shrink_inactive'")} reclaimed, ${total('nr_reclaimed', "reclaim_flags_text like '%FILE%'")} reclaimed_file,
      null memcg_reclaims, null writes, null file_writes, null sync_writes from (${events}) left join (${stalls}) using (place) group by 1`),
  );
  expectRows(
    tables.orders,
    await sql(`select "order", ${begins} direct_reclaims, ${requests} kswapd_requests, ${wakes} kswapd_rounds
      from (${events}) where "order" is not null and e != 'lru_isolate' group by 1`),
  );
  expectRows(tables.stalls, await sql(buckets(stalls)));
});

test.for([BLOCK_IO, LOSSY])('markers: %#', async (path) => {
  const [tables, sql] = [await tablesOf(path, 'markers'), await databaseOf(path)];
  const fields = `select *, string_split(rtrim(buf, chr(10)), '|') f from print`;
  // These spans do not nest.
  const spans = paired(
    `select place, t, common_pid, f[1] = 'B' is_start, f[3] kept from (${fields}) where f[1] in ('B', 'E')`,
    'common_pid',
  );
  expectRows(
    tables.spans,
    await sql(
      `select start_kept "name", count(*) count, sum(d) self_ns, ${TIMING} from (${spans}) group by 1`,
    ),
  );
  expectRows(tables.durations, await sql(buckets(spans)));
  expectRows(
    tables.counters,
    await sql(`select f[2]::int tgid, f[3] "name", count(*) count, min(v) "min", avg(v) mean, max(v) "max", arg_max(v, place) "last"
      from (select *, f[4]::double v from (${fields}) where f[1] = 'C') group by 1, 2`),
  );
});

describe("beside the kernel's own histograms", () => {
  const oracle = (path) => join(ROOT, 'test/oracle', path);
  const answers = (path, pattern) => {
    const found = [...readFileSync(oracle(path), 'utf8').matchAll(pattern)];
    expect(found.length).toBeGreaterThan(1);
    return found.map(([, ...values]) =>
      values.map((value) => (/^\d+$/.test(value) ? Number(value) : value)),
    );
  };

  test('time in soft interrupts', async () => {
    const { softirqs } = await tablesOf(oracle('sequences/capture.dat'), 'irq');
    expect(softirqs.map(({ vec, count, total_ns }) => [vec, count, total_ns])).toEqual(
      answers('sequences/softirq-time.expected', /vec: +(\d+) \} hitcount: +(\d+) +ns: +(\d+)/g),
    );
  });

  test('names and counts of system calls', async () => {
    const { calls } = await tablesOf(oracle('smp/capture.dat'), 'syscalls');
    expect(calls.map(({ name, id, calls }) => [name, id, calls]).sort()).toEqual(
      answers('smp/syscall.expected', /sys_(\w+) +\[ *(\d+)\] \} hitcount: +(\d+)/g).sort(),
    );
  });

  test('the longest wake-up, which the kernel has in microseconds', async () => {
    const { tasks } = await tablesOf(oracle('sequences/capture.dat'), 'wakeup');
    const pattern = /next_pid: +(\d+) \} hitcount: +\d+\s+max: +(\d+)/g;
    for (const [pid, longestUs] of answers('sequences/wakeup-worst.expected', pattern)) {
      expect(Math.abs(tasks.find((row) => row.pid === pid).max_ns / 1000 - longestUs)).toBeLessThan(
        1,
      );
    }
  });
});

test.for([
  ['block-io', ['cpu', 'wakeup', 'block', 'irq', 'markers']],
  ['reclaim', ['pagealloc', 'vmscan']],
  ['stacks', ['stacks']],
])('the text of %s gives the same answers', async ([name, analyses]) => {
  const capture = await openTuned(recorded(name));
  const chunks = [];
  for await (const chunk of capture.report({ nanoseconds: true })) chunks.push(Buffer.from(chunk));
  const text = await openTuned(scratchFile(Buffer.concat(chunks)));
  for (const analysis of analyses) {
    expect((await text.analyze(analysis)).tables).toEqual((await capture.analyze(analysis)).tables);
  }
});
