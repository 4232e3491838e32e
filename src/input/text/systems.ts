// Text names no system, so the names of well-known events are listed here.

export const UNKNOWN_SYSTEM = 'unknown';
/** Of the rows whose text names no event. */
export const UNNAMED_EVENT = 'unnamed';

// Each of these starts its events' names with its own and an underscore.
const OWN_PREFIXES = `
  9p alarmtimer binder block bpf_trace btrfs cfg80211 cgroup clk cma cpufreq_interactive
  cpufreq_sched cpuhp cros_ec csd cxl damon devfreq devlink dma dma_fence drm dwc3 erofs
  error_report ext3 ext4 f2fs fence fib fib6 filemap fscache fuse gpio gpu_mem handshake hwmon
  hyperv i2c i915 icmp initcall io_uring iocost iomap ipi irq_matrix iscsi jbd jbd2 kgsl ksm kvm
  mali mce mdio mmap_lock mmc module mptcp mpx napi neigh net netfs netlink nfs nfs4 nfsd nmi
  notifier nvme oom page_pool percpu power pwm qdisc rcu regmap regulator rpm rseq rtc s390 sched
  scsi signal skb smbus sock spi swiotlb sync task tcp thermal timer tlb udp v4l2 vb2 wbt
  workqueue writeback x86_fpu xdp xen xfs`;

// Whole names, or their starts before a `*`.
const OTHER_NAMES: Record<string, string> = {
  amd_cpu: 'amd_pstate_*',
  amdgpu: 'amdgpu_*',
  asoc: 'snd_soc_*',
  avc: 'selinux_audited',
  bridge: 'br_fdb_* br_mdb_* fdb_delete',
  cfg80211: 'rdev_*',
  compaction: 'mm_compaction_*',
  context_tracking: 'user_enter user_exit',
  dev: 'devres_log',
  exceptions: 'page_fault_kernel page_fault_user',
  filelock: `break_lease_* fcntl_setlk flock_lock_inode generic_add_lease generic_delete_lease
    leases_conflict locks_get_lock_context locks_remove_posix posix_lock_inode time_out_leases`,
  filemap: 'file_check_and_advance_wb_err mm_filemap_*',
  fs: 'do_sys_open open_exec uselib',
  fs_dax: 'dax_*',
  ftrace: `blktrace bprint bputs func_repeats funcgraph_entry funcgraph_exit function hwlat
    kernel_stack max_latency mmiotrace_map mmiotrace_rw osnoise print raw_data timerlat user_stack`,
  gadget: 'usb_ep_* usb_gadget_*',
  huge_memory: 'mm_collapse_huge_page* mm_khugepaged_*',
  hyperv: 'vmbus_*',
  iommu: `add_device_to_group attach_device_to_domain detach_device_from_domain io_page_fault map
    remove_device_from_group unmap`,
  irq: 'irq_handler_* softirq_* tasklet_entry tasklet_exit',
  irq_vectors: `call_function_* deferred_error_apic_* error_apic_* irq_work_* local_timer_*
    reschedule_* spurious_apic_* thermal_apic_* threshold_apic_* vector_* x86_platform_ipi_*`,
  kgsl: 'adreno_*',
  kmem: `kfree kmalloc kmalloc_node kmem_cache_* mm_alloc_contig_* mm_page_alloc* mm_page_free*
    mm_page_pcpu_drain rss_stat`,
  libata: 'ata_*',
  lock: 'contention_* lock_acquire lock_acquired lock_contended lock_release',
  lowmemorykiller: 'lowmemory_kill',
  mac80211: 'drv_*',
  maple_tree: 'ma_op ma_read ma_write',
  migrate: 'mm_migrate_pages* remove_migration_pte set_migration_pte',
  mmap: 'exit_mmap vm_unmapped_area vma_mas_szero vma_store',
  msr: 'rdpmc read_msr write_msr',
  net: 'napi_gro_* netif_*',
  oom: `compact_retry finish_task_reaping mark_victim reclaim_retry_zone skip_task_reaping
    start_task_reaping wake_reaper`,
  osnoise: 'irq_noise nmi_noise sample_threshold softirq_noise thread_noise',
  page_isolation: 'test_pages_isolated',
  pagemap: 'mm_lru_*',
  power: `clock_disable clock_enable clock_set_parent clock_set_rate cpu_capacity cpu_frequency
    cpu_frequency_limits cpu_idle cpu_idle_miss dev_pm_qos_* device_pm_callback_* gpu_frequency
    guest_halt_poll_ns machine_suspend pm_qos_* pstate_sample suspend_resume wakeup_source_*`,
  preemptirq: 'irq_disable irq_enable preempt_disable preempt_enable',
  printk: 'console',
  ras: 'aer_event arm_event extlog_mem_event mc_event memory_failure_event non_standard_event',
  raw_syscalls: 'sys_enter sys_exit',
  regmap: 'regcache_*',
  skb: 'consume_skb kfree_skb',
  sock: 'inet_sk_error_report inet_sock_set_state sk_data_ready',
  sunrpc: 'rpc_* svc_* xprt_* xs_*',
  syscalls: 'sys_enter_* sys_exit_*',
  thermal: 'cdev_update',
  thermal_power_allocator: 'thermal_power_actor* thermal_power_allocator*',
  thp: 'hugepage_* remove_migration_pmd set_migration_pmd',
  timer: 'hrtimer_* itimer_* tick_stop',
  timer_migration: 'tmigr_*',
  vmalloc: 'alloc_vmap_area free_vmap_area_noflush purge_vmap_area_lazy',
  vmscan: 'mm_shrink_slab_* mm_vmscan_*',
  writeback: `balance_dirty_pages bdi_dirty_ratelimit flush_foreign folio_wait_writeback
    global_dirty_state inode_foreign_history inode_switch_wbs sb_clear_inode_writeback
    sb_mark_inode_writeback track_foreign_dirty wait_on_page_writeback wbc_writepage`,
  xdp: 'mem_connect mem_disconnect mem_return_failed',
  'xhci-hcd': 'xhci_*',
};

const wordsOf = (list: string): string[] => list.trim().split(/\s+/);

const SYSTEMS = new Map([
  ...wordsOf(OWN_PREFIXES).map((system) => [`${system}_*`, system] as const),
  ...Object.entries(OTHER_NAMES).flatMap(([system, names]) =>
    wordsOf(names).map((name) => [name, system] as const),
  ),
]);

/** The longest match decides. */
export function systemOf(event: string): string {
  let system = SYSTEMS.get(event);
  for (let length = event.length; system === undefined && length > 0; length--) {
    system = SYSTEMS.get(`${event.slice(0, length)}*`);
  }
  return system ?? UNKNOWN_SYSTEM;
}
