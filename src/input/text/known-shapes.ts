// How the well-known events that are not plain `key=value` are printed, by kernels and by trace-cmd.
// native/text/shape.h explains the slots. The names are those of a trace.dat.

/** A line with no key also stays whole. */
const WHOLE = '{message:all}';

const PREVIOUS = '{prev_comm:text:40}:{prev_pid:int} [{prev_prio:int}]';
const NEXT = '{next_comm:text:40}:{next_pid:int} [{next_prio:int}]';
const WOKEN = '{comm:text:40}:{pid:int} [{prio:int}]';

const DEVICE = `${WHOLE}{dev:dev} {rwbs:word}`;
const EXTENT = '{sector:int:u64} + {nr_sector:int:u32}';
const REMAP = `${DEVICE} ${EXTENT} <- ({old_dev:dev}) {old_sector:int:u64}`;
/** Linux 6.12 added the priority. */
const request = (start: string, end: string): string[] =>
  [' ', ' {ioprio:word} '].map((gap) => `${DEVICE} ${start}({cmd:text}) ${EXTENT}${gap}[${end}]`);

const INODE = `${WHOLE}dev {dev:dev} ino {ino:int}`;
const ALLOCATION = `${WHOLE}dev {dev:dev} inode {ino:int}`;
const RANGE = '[{lblk:int}/{len:int})';
const MAPPED = `${INODE} es ${RANGE} mapped {pblk:int} status {status:label}`;
const OLD_EXTENT = '[{ee_lblk:int}({ee_pblk:int}), {ee_len:int}]';
const PARTIAL = 'partial [pclu {pc_pclu:int:u64} lblk {pc_lblk:int} state {pc_state:int}]';
const place = (name: string): string =>
  `${name} {${name}_group:int}/{${name}_start:int}/{${name}_len:int}@{${name}_logical:int}`;

const WORK = 'work struct {work:pointer}';
const NOISE = 'start {start:seconds} duration {duration:int:u64} ns';

/** By a pattern for the whole name. The first shape that fits a line is taken. */
const SHAPES: Readonly<Record<string, string | readonly string[]>> = {
  sched_switch: [
    `task ${PREVIOUS} ({prev_state:state}) ==> ${NEXT}`,
    `task ${PREVIOUS} ==> ${NEXT}`,
    `${PREVIOUS} {prev_state:plugin} ==> ${NEXT}`,
    `${PREVIOUS} {prev_state:plugin} ==> ${NEXT} Latency: {latency_us:word} usecs`,
  ],
  'sched_wakeup(?:_new)?': [
    `${WOKEN} CPU:{target_cpu:int}`,
    `${WOKEN} success={success:int} CPU:{target_cpu:int}`,
    `${WOKEN}<CANT FIND FIELD success> CPU:{target_cpu:int}`,
    `task ${WOKEN} success={success:int} [{target_cpu:int}]`,
    `task ${WOKEN} success={success:int}`,
  ],
  sys_enter: 'NR {id:int} ({args:rest})',
  sys_exit: 'NR {id:int} = {ret:int}',
  print: ['ip={ip:word} buf={buf:rest}', '{ip:symbol}: {buf:rest}'],
  'bprint|bputs': '{ip:symbol}: {message:rest}',
  console: `${WHOLE}{msg:rest}`,
  funcgraph_entry: '--> {func:word} ({depth:int})',
  funcgraph_exit:
    '<-- {func:word} ({depth:int}) (start: {calltime:hex}  end: {rettime:hex}) over: {overrun:int}',

  'block_(?:rq_(?:issue|insert|merge)|io_(?:start|done))': request(
    '{bytes:int:u32} ',
    '{comm:rest}',
  ),
  'block_rq_(?:complete|error|abort)': request('', '{error:int:s32}'),
  block_rq_requeue: request('', '0'),
  'block_(?:bio_(?:queue|backmerge|frontmerge|bounce)|getrq|sleeprq)': `${DEVICE} ${EXTENT} [{comm:rest}]`,
  block_bio_complete: `${DEVICE} ${EXTENT} [{error:int:s32}]`,
  block_bio_remap: REMAP,
  block_rq_remap: [`${REMAP} {nr_bios:int:u32}`, REMAP],
  block_split: `${DEVICE} {sector:int:u64} / {new_sector:int:u64} [{comm:rest}]`,
  block_plug: `${WHOLE}[{comm:rest}]`,
  block_unplug: `${WHOLE}[{comm:text:15}] {nr_rq:int:s32}`,
  'block_(?:touch|dirty)_buffer': '{message:lead}{dev:dev} sector={sector:int} size={size:int}',

  ext4_es_remove_extent: `${INODE} es ${RANGE}`,
  ext4_es_lookup_extent_exit: `${INODE} found {found:int} ${RANGE} {pblk:int:u64:0} {status:label}`,
  ext4_es_insert_delayed_extent: `${MAPPED} allocated {lclu_allocated:is:1:0} {end_allocated:is:1:0}`,
  ext4_es_insert_delayed_block: `${MAPPED} allocated {allocated:is:1:0}`,
  'ext4_es_(?:insert_extent|cache_extent|find_\\w+_exit)': MAPPED,
  'ext4_mballoc_(?:free|discard)': `${ALLOCATION} extent {result_group:int}/{result_start:int}/{result_len:int}`,
  ext4_mballoc_prealloc: `${ALLOCATION} ${place('orig')} ${place('result')}`,
  ext4_mballoc_alloc:
    `${ALLOCATION} ${place('orig')} ${place('goal')} ${place('result')} blks {found:int} ` +
    'grps {groups:int} cr {cr:any} flags {flags:label} tail {tail:int} broken {broken:int}',
  ext4_remove_blocks: `${INODE} extent ${OLD_EXTENT}from {from:int} to {to:int} ${PARTIAL}`,
  ext4_ext_rm_leaf: `${INODE} start_lblk {start:int} last_extent ${OLD_EXTENT}${PARTIAL}`,
  ext4_ext_remove_space_done:
    `${INODE} since {start:int} end {end:int} depth {depth:int} ${PARTIAL} ` +
    'remaining_entries {eh_entries:int}',
  ext4_da_reserve_space:
    `${INODE} mode 0{mode:oct} i_blocks {i_blocks:int} reserve_blocks {reserve_blocks:int}` +
    'reserved_data_blocks {reserved_data_blocks:int}',
  'ext4_trim_(?:extent|all_free)': `${WHOLE}dev {dev_major:int},{dev_minor:int} group {group:int}, start {start:int}, len {len:int}`,
  jbd2_shrink_checkpoint_list:
    `${WHOLE}dev {dev:dev} shrink transaction {first_tid:int}-{tid:int}({last_tid:int}) ` +
    'freed {nr_freed:int} next transaction {next_tid:int}',

  workqueue_queue_work: ['{workqueue:pointer}', '{workqueue:text}'].map(
    (queue) =>
      'work struct={struct:peek}{work:pointer} function={function:label} ' +
      `workqueue=${queue} req_cpu={req_cpu:int} cpu={cpu:int}`,
  ),
  'workqueue_execute_(?:start|end)': [`${WHOLE}${WORK}: function {function:label}`, WHOLE + WORK],
  workqueue_activate_work: [`{message:lead}${WORK} function={function:label}`, WHOLE + WORK],

  itimer_state:
    'which={which:int} expires={expires:int} it_value={it_value:peek}{value_sec:int}.{:int} ' +
    'it_interval={it_interval:peek}{interval_sec:int}.{:int}',

  suspend_resume: `${WHOLE}{action:text}[{val:int:s32}] {start:is:begin:end}`,
  cpu_idle_miss: 'cpu_id={cpu_id:int} state={state:int} type={type:peek}{below:is:below:above}',
  guest_halt_poll_ns: `${WHOLE}halt_poll_ns {new:int:u32} ({grow:is:grow:shrink} {old:int:u32})`,
  powernv_throttle: `${WHOLE}Chip {chip_id:int:s32} Pmax {pmax:int:s32} {reason:rest}`,
  device_pm_callback_start: `${WHOLE}{driver:text} {device:text}, parent: {parent:text}, {pm_ops:text}[{event:label}]`,
  device_pm_callback_end:
    '{message:lead}{driver:text} {device:text}, err={err:peek}{error:int:s32}',

  binder_txn_latency_free:
    'transaction={transaction:int} from {from_proc:int}:{from_thread:int} ' +
    'to {to_proc:int}:{to_thread:int} flags={flags:any} code={code:any}',

  irq_noise: `${WHOLE}{desc:text}:{vector:int:s32} ${NOISE}`,
  softirq_noise: `${WHOLE}{:text}:{vector:int:s32} ${NOISE}`,
  thread_noise: `${WHOLE}{comm:text}:{pid:int:s32} ${NOISE}`,
  nmi_noise: WHOLE + NOISE,
  sample_threshold: `${WHOLE}${NOISE} interference {interference:int:u64}`,
};

const RULES = Object.entries(SHAPES).map(
  ([events, shapes]) => [new RegExp(`^(?:${events})$`), [shapes].flat()] as const,
);

export function knownShapesOf(event: string): readonly string[] {
  return RULES.find(([events]) => events.test(event))?.[1] ?? [];
}
