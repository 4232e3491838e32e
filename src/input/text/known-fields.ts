// What the text of well-known events does not say about their fields. Events are by their starts.
import type { ValueType } from '../../table/schema.js';

type ByEvent = Readonly<Record<string, string>>;

// Printed in hex without `0x`, so a small value looks like a decimal.
const HEX_KEYS: ByEvent = {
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

/** A key whose value a user chose, and so may look like a field; then the key after it. */
const FOLLOWERS: ByEvent = {
  sched_process_exec$: 'filename pid',
  signal_generate$: 'comm pid',
  task_newtask$: 'comm clone_flags',
  task_rename$: 'oldcomm newcomm newcomm oom_score_adj',
  oom_score_adj_update$: 'comm oom_score_adj',
};

/** `key>field` is a value that a trace.dat has under another name. With `+`, the key stays too. */
const FIELD_NAMES: ByEvent = {
  'binder_(?:transaction|txn)': 'transaction+debug_id',
  binder_transaction$: 'dest_node+target_node dest_proc+to_proc dest_thread+to_thread',
  binder_transaction_node_to_ref:
    'node+node_debug_id src_ptr+node_ptr dest_ref+ref_debug_id dest_desc+ref_desc',
  binder_transaction_ref_to_node:
    'node+node_debug_id src_ref+ref_debug_id src_desc+ref_desc dest_ptr+node_ptr',
  binder_transaction_ref_to_ref: `node+node_debug_id src_ref+src_ref_debug_id src_desc+src_ref_desc
    dest_ref+dest_ref_debug_id dest_desc+dest_ref_desc`,
  binder_transaction_fd_: 'src_fd+fd dest_fd+fd',
  binder_set_priority: 'old+old_prio new+new_prio desired+desired_prio',
  'clock_|power_domain_target|wakeup_source_': 'message+name',
  cpu_frequency_limits: 'min+min_freq max+max_freq',
  dev_pm_qos_: 'device+name',
  pstate_sample: 'scaled+scaled_busy',
  'ext4_(?!fc_track)': 'inode>ino folio_index>index page_index>index caller>ip',
  'ext4_(?:request|allocate)_blocks': 'lblk>logical',
  ext4_alloc_da_blocks: 'reserved_data_blocks>data_blocks',
  'ext4_ext_handle_|ext4_get_implied':
    'm_lblk>lblk m_pblk>pblk m_len>len m_flags>flags newblock>newblk',
  ext4_ext_remove_space: 'since>start',
  ext4_ext_rm_idx: 'index_pblk>pblk',
  ext4_fc_commit_stop: 'fc>num_fc ineligible>num_fc_ineligible agg_nblks>nblks_agg',
  ext4_fc_replay$: 'data1>priv1 data2>priv2',
  ext4_fc_track: 'ino>i_ino inode>i_ino',
  'ext4_mb_(?:new_|release_group)': 'pstart>pa_pstart len>pa_len lstart>pa_lstart',
  'jbd2_(?:commit|start_commit|end_commit|drop)': 'sync>sync_commit',
  jbd2_update_log_tail: 'from>tail_sequence to>first_tid offset>block_nr',
  // A trace.dat has these in jiffies.
  'jbd2_(?:run|checkpoint)_stats': `wait>wait_ms request_delay>request_delay_ms running>running_ms
    locked>locked_ms flushing>flushing_ms logging>logging_ms chp_time>chp_time_ms`,
};

function finderIn(table: ByEvent): (event: string) => string[] {
  const rules = Object.entries(table).map(
    ([events, words]) => [new RegExp(`^(?:${events})`), words] as const,
  );
  return (event) =>
    rules.flatMap(([events, words]) => (events.test(event) ? words.split(/\s+/) : []));
}

export const hexKeysOf: (event: string) => string[] = finderIn(HEX_KEYS);
export const followersOf: (event: string) => string[] = finderIn(FOLLOWERS);

const namingRulesOf = finderIn(FIELD_NAMES);

/** By key: the names of its columns. */
export function fieldNamesOf(event: string): Map<string, string[]> {
  const rules = namingRulesOf(event).map((rule) => rule.split(/([>+])/));
  return new Map(rules.map(([key, sign, field]) => [key, sign === '+' ? [key, field] : [field]]));
}

/** The kernel's type, where it is not what the values would suggest. */
export function usualTypeOf(system: string, event: string, field: string): ValueType | undefined {
  if (system === 'sched' && /(?:^|_)(?:pid|prio|cpu)$/.test(field)) return 'int32';
  if (system === 'ftrace' && /^(?:depth|map_id)$/.test(field)) return 'int32';
  if (/^(?:ext4|jbd2)_|^blktrace$/.test(event) && field.endsWith('dev')) return 'uint32';
  // An error is printed as a large unsigned number.
  const isResult = /^(?:sys_exit\w*\.ret|funcgraph_exit\.retval)$/.test(`${event}.${field}`);
  return isResult || field === 'prev_state' ? 'int64' : undefined;
}
