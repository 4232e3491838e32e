import { plain } from '../pipeline/support.js';
import { openTuned, tablesOf } from '../support/read.js';

const TASK = { comm: 'char', pid: 'int', prio: 'int' };
const WAKE = { ...TASK, target_cpu: 'int' };
const REQUEST = { dev: 'u32', sector: 'u64', nr_sector: 'u32', rwbs: 'char' };
const POWER = { state: 'u32', cpu_id: 'u32' };

/** For `madeCapture`. No table is made of `tick`, which only moves the capture's edges. */
export const EVENTS = {
  'test/tick': {},
  'sched/sched_switch': {
    prev_comm: 'char',
    prev_pid: 'int',
    prev_prio: 'int',
    prev_state: 's64',
    next_comm: 'char',
    next_pid: 'int',
    next_prio: 'int',
  },
  'sched/sched_waking': WAKE,
  'sched/sched_wakeup': WAKE,
  'sched/sched_wakeup_new': WAKE,
  'task/task_newtask': { pid: 'int', comm: 'char', clone_flags: 'u64' },
  'irq/irq_handler_entry': { irq: 'int', name: 'char' },
  'irq/irq_handler_exit': { irq: 'int', ret: 'int' },
  'irq/softirq_entry': { vec: 'u32' },
  'irq/softirq_exit': { vec: 'u32' },
  'irq_vectors/local_timer_entry': { vector: 'int' },
  'irq_vectors/local_timer_exit': { vector: 'int' },
  'nmi/nmi_handler': { handler: 'u64', delta_ns: 's64' },
  'raw_syscalls/sys_enter': { id: 's64' },
  'raw_syscalls/sys_exit': { id: 's64', ret: 's64' },
  'block/block_rq_issue': { ...REQUEST, bytes: 'u32' },
  'block/block_rq_requeue': REQUEST,
  'block/block_rq_complete': { ...REQUEST, error: 'int' },
  'ftrace/print': { buf: 'char' },
  'ftrace/funcgraph_entry': { func: 'u64', depth: 'int' },
  'ftrace/funcgraph_exit': { func: 'u64', depth: 'int', calltime: 'u64', rettime: 'u64' },
  'power/cpu_frequency': POWER,
  'power/cpu_idle': POWER,
};

export const TABLES =
  'sched_slice thread_state irq_slice syscall_slice block_slice function_slice marker_slice frequency_slice idle_slice'.split(
    ' ',
  );

export const CLONE_THREAD = 0x10000;
/** The state with which a CPU stops being idle. */
export const AWAKE = 2 ** 32 - 1;

/** The rows of every derived table, by its bare name. */
export async function derivedOf(path, { tuning, ...options } = {}) {
  const tables = await tablesOf(await openTuned(path, tuning), { events: ['derived'], ...options });
  return Object.fromEntries(TABLES.map((name) => [name, plain(tables[`derived/${name}`] ?? [])]));
}

export const sumOf = (rows, column) => rows.reduce((sum, row) => sum + row[column], 0);

export function groupsOf(rows, keyOf) {
  const groups = new Map();
  for (const row of rows) {
    if (!groups.has(keyOf(row))) groups.set(keyOf(row), []);
    groups.get(keyOf(row)).push(row);
  }
  return groups;
}

/** What a window leaves of rows. They do not tell where the slices inside them lay, so self time is left out. */
export function clipped(rows, from = Number.NEGATIVE_INFINITY, to = Number.POSITIVE_INFINITY) {
  return rows.flatMap(({ self_duration: _, ...row }) => {
    const [start, end] = [Math.max(row.start, from), Math.min(row.common_timestamp, to)];
    if (end < start || (end === start && row.duration > 0)) return [];
    return {
      ...row,
      start,
      common_timestamp: end,
      duration: end - start,
      is_clipped: row.is_clipped || end - start < row.duration,
      ...('end_state' in row && end < row.common_timestamp && { end_state: null }),
    };
  });
}
