// What the text of well-known events does not say about their fields.
import { bytesOf } from './bytes.js';
import { ValueReading } from './values.js';

export interface KnownField {
  readonly reading: ValueReading;
  /** The kernel's type, where it is not what the values would suggest. */
  readonly declared: 'int32' | 'int64' | null;
  /** For a name that a user chose: what comes after it, since the name may look like a field. */
  readonly follower: Uint8Array | null;
  readonly isTaskName: boolean;
}

// Printed in hex without `0x`, so a small value looks like a decimal. Events are by their starts.
const HEX_KEYS: Record<string, string> = {
  amdgpu_vm_flush: 'pd_addr',
  cxl_: 'device dpa handle hpa nibble_mask related_handle',
  'dma_(?:alloc|free|map|sync|unmap)': 'dma_addr phys_addr',
  fscache_: 'C V c f os sz',
  funcgraph_exit: 'calltime rettime',
  'i2c_|smbus_': 'a c f',
  'i915_gem_(?:object_(?:un)?bind|ring_flush)': 'flush invalidate offset ring',
  jbd2_write_superblock: 'write_flags',
  'kmalloc|kfree$|kmem_cache_': 'call_site',
  mm_filemap_: 'ino',
  mm_khugepaged_collapse_file: 'addr',
  neigh_update: 'update_flags',
  netfs_: 'R am c cln col cto f fq frn i ix l ni s sl sz',
  raw_data: 'id',
  '(?:read|write)_msr': 'val',
  'regmap_|snd_soc_p?reg_': 'reg val',
  rpc_task_: 'flags state',
  sched_skip_vma_numa: 'numa_scan_offset vm_end vm_start',
  '(?:set|remove)_migration_p': 'addr pmd pte',
  signal_deliver: 'sa_flags sa_handler',
  swiotlb_bounced: 'dev_addr dma_mask',
  task_newtask: 'clone_flags',
  tcp_: 'sock_cookie',
  tmigr_: 'childmask groupmask migrator',
  x86_fpu_: 'xcomp_bv xfeatures',
};

const HEX_FIELDS = Object.entries(HEX_KEYS).map(([events, keys]) => ({
  events: new RegExp(`^(?:${events})`),
  keys: new Set(keys.split(' ')),
}));

function isPrintedInHex(event: string, field: string): boolean {
  return HEX_FIELDS.some(({ events, keys }) => keys.has(field) && events.test(event));
}

const FOLLOWERS = new Map([
  ['sched_process_exec.filename', 'pid'],
  ['signal_generate.comm', 'pid'],
  ['task_newtask.comm', 'clone_flags'],
  ['task_rename.oldcomm', 'newcomm'],
  ['task_rename.newcomm', 'oom_score_adj'],
  ['oom_score_adj_update.comm', 'oom_score_adj'],
]);

function readingOf(system: string, event: string, field: string): ValueReading {
  if (/comm$|^(?:filename|path|message)$/.test(field) && !event.startsWith('sys_enter_')) {
    return ValueReading.text;
  }
  if (event === 'sched_switch' && field === 'prev_state') return ValueReading.taskState;
  // In octal, which no column type would show.
  if (field === 'mode' && /^(?:ext4|f2fs|writeback)$/.test(system)) return ValueReading.text;
  const isHex = field.startsWith('__probe_') || isPrintedInHex(event, field);
  return isHex ? ValueReading.hex : ValueReading.any;
}

function declaredTypeOf(system: string, event: string, field: string): KnownField['declared'] {
  if (system === 'sched' && /(?:^|_)(?:pid|prio|cpu)$/.test(field)) return 'int32';
  if (system === 'ftrace' && /^(?:depth|map_id)$/.test(field)) return 'int32';
  // An error is printed as a large unsigned number.
  const isResult = /^(?:sys_exit\w*\.ret|funcgraph_exit\.retval)$/.test(`${event}.${field}`);
  return isResult || field === 'prev_state' ? 'int64' : null;
}

export function knownField(system: string, event: string, field: string): KnownField {
  const isTaskName = field.endsWith('comm');
  const ownPid = system === 'sched' && isTaskName ? field.replace(/comm$/, 'pid') : undefined;
  const next = FOLLOWERS.get(`${event}.${field}`) ?? ownPid;
  return {
    reading: readingOf(system, event, field),
    declared: declaredTypeOf(system, event, field),
    follower: next === undefined ? null : bytesOf(` ${next}=`),
    isTaskName,
  };
}

export interface FieldColumn extends KnownField {
  readonly name: string;
  /** The name and `=`. */
  readonly key: Uint8Array;
  /** Among its event's columns, in the order that this chunk met them. */
  readonly index: number;
  lastRowNumber: number;
  /** The columns that take this key when a line has it again. */
  readonly repeats: (FieldColumn | null)[];
}
