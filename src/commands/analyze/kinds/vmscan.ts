import type { Entity } from '../../../pipeline/entity.js';
import { histogram } from '../../../pipeline/stages/histogram.js';
import { pair } from '../../../pipeline/stages/pair.js';
import { reduce } from '../../../pipeline/stages/reduce.js';
import { histogramTable, id } from '../columns.js';
import type { Definition } from '../definition.js';
import { streaks } from '../parts.js';
import { TaskTotals } from '../task-totals.js';

const EVENTS = [
  'direct_reclaim_begin',
  'direct_reclaim_end',
  'wakeup_kswapd',
  'kswapd_wake',
  'kswapd_sleep',
  'lru_isolate',
  'lru_shrink_inactive',
  // `writepage`, and later `write_folio`
  'write*',
  'memcg_reclaim_begin',
  'memcg_reclaim_end',
].map((name) => `vmscan:mm_vmscan_${name}`);
const [BEGIN, END, REQUEST, WAKE, SLEEP, ISOLATE, SHRINK, WRITE, MEMCG_BEGIN, MEMCG_END] = EVENTS;

const INACTIVE_LISTS = { anon: 0, file: 2 };
const FLAG_BITS = { FILE: 2, SYNC: 4 };
// A text capture has names where the others have numbers.
const FLAG_COLUMNS = ['reclaim_flags', 'flags'];

function hasFlag(flag: keyof typeof FLAG_BITS): (event: Entity, column: string) => boolean {
  const name = `_WB_${flag}`;
  return (event, column) => {
    const flags = event.get(column);
    return typeof flags === 'string'
      ? flags.includes(name)
      : (Number(flags) & FLAG_BITS[flag]) !== 0;
  };
}

function scannedOf(kind: keyof typeof INACTIVE_LISTS): (event: Entity) => number {
  const name = `inactive_${kind}`;
  return (event) => {
    const list = event.get('lru');
    return list === name || list === INACTIVE_LISTS[kind] ? event.number('nr_scanned') : 0;
  };
}

export const vmscan: Definition = {
  name: 'vmscan',
  help: "direct and cgroups' reclaims and their stalls, kswapd, and pages scanned and reclaimed",
  needs: [BEGIN, REQUEST, WAKE, ISOLATE, SHRINK, MEMCG_BEGIN].map((event) => [event]),
  records: { events: ['vmscan'] },
  tasks: 'always',
  track: 'task',
  plan(context) {
    const [anon, file, isFile] = [scannedOf('anon'), scannedOf('file'), hasFlag('FILE')];
    const hasLists = context.hasColumn(ISOLATE, 'lru');
    const totals = new TaskTotals(context);
    totals.add('direct_reclaims', BEGIN);
    totals.add(
      'stall_ns',
      'direct_reclaim',
      'sum(duration)',
      [BEGIN, END],
      [MEMCG_BEGIN, MEMCG_END],
    );
    totals.add(
      'max_stall_ns',
      'direct_reclaim',
      'max(duration)',
      [BEGIN, END],
      [MEMCG_BEGIN, MEMCG_END],
    );
    totals.add('kswapd_requests', REQUEST);
    totals.add('kswapd_wakeups', 'wakeups', 'count()', [WAKE]);
    totals.add('kswapd_rounds', WAKE);
    totals.add('awake_ns', 'kswapd', 'sum(duration)', [WAKE, SLEEP]);
    totals.sum('scanned', ISOLATE, 'nr_scanned', (event) =>
      hasLists ? anon(event) + file(event) : event.number('nr_scanned'),
    );
    totals.sum('scanned_file', ISOLATE, 'lru', file);
    totals.add('reclaimed', SHRINK, 'sum(nr_reclaimed)');
    totals.sum('reclaimed_file', SHRINK, FLAG_COLUMNS, (event, column) =>
      isFile(event, column) ? event.number('nr_reclaimed') : 0,
    );
    totals.add('writes', WRITE);
    totals.sum('file_writes', WRITE, FLAG_COLUMNS, isFile);
    totals.sum('sync_writes', WRITE, FLAG_COLUMNS, hasFlag('SYNC'));
    totals.add('memcg_reclaims', MEMCG_BEGIN);
    const { stages, table } = totals.finish('Reclaim per task', 'stall_ns');
    const keep = ['common_comm', 'order'];
    const orders = Object.entries({
      direct_reclaims: BEGIN,
      kswapd_requests: REQUEST,
      kswapd_rounds: WAKE,
    });
    const recorded = orders.filter(([, event]) => context.has(event));
    return {
      stages: [
        streaks({ among: [WAKE, SLEEP], tables: { mm_vmscan_kswapd_wake: 'wakeups' } }),
        pair({
          name: 'direct_reclaim',
          start: { of: [BEGIN, MEMCG_BEGIN], keep },
          end: [END, MEMCG_END],
          key: 'common_pid',
        }),
        pair({
          name: 'kswapd',
          start: { of: WAKE, keep },
          end: SLEEP,
          key: 'common_pid',
          repeatedStart: 'ignore',
        }),
        ...stages,
        histogram({ name: 'stalls', of: 'direct_reclaim' }),
        reduce({
          name: 'orders',
          by: 'order',
          of: Object.fromEntries(recorded.map(([name, event]) => [event, { [name]: 'count()' }])),
        }),
      ],
      timeline: ['direct_reclaim', 'kswapd'],
      tables: [
        table,
        {
          name: 'orders',
          title: 'Reclaim per order',
          columns: [id('order'), ...orders.map(([name]) => name)],
          comparedBy: 'direct_reclaims',
        },
        histogramTable('stalls', "Time in a direct or a cgroup's reclaim"),
      ],
    };
  },
};
