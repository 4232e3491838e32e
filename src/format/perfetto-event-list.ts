// The ftrace events that Perfetto's schema (version 58, Apache-2.0) has numbers for. A trace does not
// describe them. Each line has the number, the kernel's system and name, and the fields. Those are
// numbered from 1, or from a number that comes before `=`. perfetto-events.ts explains the types.
export const BUILT_IN_LINES = `
3 ftrace/print ip:U buf:s
4 sched/sched_switch prev_comm:s prev_pid:i prev_prio:i prev_state:I next_comm:s next_pid:i next_prio:i
11 power/cpu_frequency state:u cpu_id:u
12 power/cpu_frequency_limits min_freq:u max_freq:u cpu_id:u
13 power/cpu_idle state:u cpu_id:u
14 power/clock_enable name:s state:U cpu_id:U
15 power/clock_disable name:s state:U cpu_id:U
16 power/clock_set_rate name:s state:U cpu_id:U
17 sched/sched_wakeup comm:s pid:i prio:i success:i target_cpu:i
18 sched/sched_blocked_reason pid:i caller:U io_wait:u
19 sched/sched_cpu_hotplug affected_cpu:i error:i status:i
20 sched/sched_waking comm:s pid:i prio:i success:i target_cpu:i
21 ipi/ipi_entry reason:s
22 ipi/ipi_exit reason:s
23 ipi/ipi_raise target_cpus:u reason:s
24 irq/softirq_entry vec:u
25 irq/softirq_exit vec:u
26 irq/softirq_raise vec:u
27 i2c/i2c_read adapter_nr:i msg_nr:u addr:u flags:u len:u
28 i2c/i2c_write adapter_nr:i msg_nr:u addr:u flags:u len:u 7=buf:b
29 i2c/i2c_result adapter_nr:i nr_msgs:u ret:i
30 i2c/i2c_reply adapter_nr:i msg_nr:u addr:u flags:u len:u 7=buf:b
31 i2c/smbus_read adapter_nr:i flags:u addr:u command:u protocol:u
32 i2c/smbus_write adapter_nr:i addr:u flags:u command:u len:u protocol:u
33 i2c/smbus_result adapter_nr:i addr:u flags:u read_write:u command:u res:i protocol:u
34 i2c/smbus_reply adapter_nr:i addr:u flags:u command:u len:u protocol:u
35 lowmemorykiller/lowmemory_kill comm:s pid:i pagecache_size:I pagecache_limit:I free:I
36 irq/irq_handler_entry irq:i name:s handler:u
37 irq/irq_handler_exit irq:i ret:i
38 sync/sync_pt timeline:s value:s
39 sync/sync_timeline name:s value:s
40 sync/sync_wait name:s status:i begin:u
41 ext4/ext4_da_write_begin dev:U ino:U pos:I len:u flags:u
42 ext4/ext4_da_write_end dev:U ino:U pos:I len:u copied:u
43 ext4/ext4_sync_file_enter dev:U ino:U parent:U datasync:i
44 ext4/ext4_sync_file_exit dev:U ino:U ret:i
45 block/block_rq_issue dev:U sector:U nr_sector:u bytes:u rwbs:s comm:s cmd:s
46 vmscan/mm_vmscan_direct_reclaim_begin order:i may_writepage:i gfp_flags:u
47 vmscan/mm_vmscan_direct_reclaim_end nr_reclaimed:U
48 vmscan/mm_vmscan_kswapd_wake nid:i order:i zid:i
49 vmscan/mm_vmscan_kswapd_sleep nid:i
50 binder/binder_transaction debug_id:i target_node:i to_proc:i to_thread:i reply:i code:u flags:u
51 binder/binder_transaction_received debug_id:i
52 binder/binder_set_priority proc:i thread:i old_prio:u new_prio:u desired_prio:u
53 binder/binder_lock tag:s
54 binder/binder_locked tag:s
55 binder/binder_unlock tag:s
56 workqueue/workqueue_activate_work work:U function:U
57 workqueue/workqueue_execute_end work:U function:U
58 workqueue/workqueue_execute_start work:U function:U
59 workqueue/workqueue_queue_work work:U function:U 4=req_cpu:i cpu:i workqueue:s
60 regulator/regulator_disable name:s
61 regulator/regulator_disable_complete name:s
62 regulator/regulator_enable name:s
63 regulator/regulator_enable_complete name:s
64 regulator/regulator_enable_delay name:s
65 regulator/regulator_set_voltage name:s min:i max:i
66 regulator/regulator_set_voltage_complete name:s val:u
67 cgroup/cgroup_attach_task dst_root:i dst_id:i pid:i comm:s cname:s dst_level:i dst_path:s
68 cgroup/cgroup_mkdir root:i id:i cname:s level:i path:s
69 cgroup/cgroup_remount root:i ss_mask:u name:s
70 cgroup/cgroup_rmdir root:i id:i cname:s level:i path:s
71 cgroup/cgroup_transfer_tasks dst_root:i dst_id:i pid:i comm:s cname:s dst_level:i dst_path:s
72 cgroup/cgroup_destroy_root root:i ss_mask:u name:s
73 cgroup/cgroup_release root:i id:i cname:s level:i path:s
74 cgroup/cgroup_rename root:i id:i cname:s level:i path:s
75 cgroup/cgroup_setup_root root:i ss_mask:u name:s
76 mdss/mdp_cmd_kickoff ctl_num:u kickoff_cnt:i
77 mdss/mdp_commit num:u play_cnt:u clk_rate:u bandwidth:U
78 mdss/mdp_perf_set_ot pnum:u xin_id:u rd_lim:u is_vbif_rt:u
79 mdss/mdp_sspp_change num:u play_cnt:u mixer:u stage:u flags:u format:u img_w:u img_h:u src_x:u src_y:u src_w:u src_h:u dst_x:u dst_y:u dst_w:u dst_h:u
80 mdss/tracing_mark_write pid:i trace_name:s trace_begin:u
81 mdss/mdp_cmd_pingpong_done ctl_num:u intf_num:u pp_num:u koff_cnt:i
82 mdss/mdp_compare_bw new_ab:U new_ib:U new_wb:U old_ab:U old_ib:U old_wb:U params_changed:u update_bw:u
83 mdss/mdp_perf_set_panic_luts pnum:u fmt:u mode:u panic_lut:u robust_lut:u
84 mdss/mdp_sspp_set num:u play_cnt:u mixer:u stage:u flags:u format:u img_w:u img_h:u src_x:u src_y:u src_w:u src_h:u dst_x:u dst_y:u dst_w:u dst_h:u
85 mdss/mdp_cmd_readptr_done ctl_num:u koff_cnt:i
86 mdss/mdp_misr_crc block_id:u vsync_cnt:u crc:u
87 mdss/mdp_perf_set_qos_luts pnum:u fmt:u intf:u rot:u fl:u lut:u linear:u
88 mdss/mdp_trace_counter pid:i counter_name:s value:i
89 mdss/mdp_cmd_release_bw ctl_num:u
90 mdss/mdp_mixer_update mixer_num:u
91 mdss/mdp_perf_set_wm_levels pnum:u use_space:u priority_bytes:u wm0:u wm1:u wm2:u mb_cnt:u mb_size:u
92 mdss/mdp_video_underrun_done ctl_num:u underrun_cnt:u
93 mdss/mdp_cmd_wait_pingpong ctl_num:u kickoff_cnt:i
94 mdss/mdp_perf_prefill_calc pnum:u latency_buf:u ot:u y_buf:u y_scaler:u pp_lines:u pp_bytes:u post_sc:u fbc_bytes:u prefill_bytes:u
95 mdss/mdp_perf_update_bus client:i ab_quota:U ib_quota:U
96 mdss/rotator_bw_ao_as_context state:u
97 filemap/mm_filemap_add_to_page_cache pfn:U i_ino:U index:U s_dev:U page:U
98 filemap/mm_filemap_delete_from_page_cache pfn:U i_ino:U index:U s_dev:U page:U
99 compaction/mm_compaction_begin zone_start:U migrate_pfn:U free_pfn:U zone_end:U sync:u
100 compaction/mm_compaction_defer_compaction nid:i idx:u order:i considered:u defer_shift:u order_failed:i
101 compaction/mm_compaction_deferred nid:i idx:u order:i considered:u defer_shift:u order_failed:i
102 compaction/mm_compaction_defer_reset nid:i idx:u order:i considered:u defer_shift:u order_failed:i
103 compaction/mm_compaction_end zone_start:U migrate_pfn:U free_pfn:U zone_end:U sync:u status:i
104 compaction/mm_compaction_finished nid:i idx:u order:i ret:i
105 compaction/mm_compaction_isolate_freepages start_pfn:U end_pfn:U nr_scanned:U nr_taken:U
106 compaction/mm_compaction_isolate_migratepages start_pfn:U end_pfn:U nr_scanned:U nr_taken:U
107 compaction/mm_compaction_kcompactd_sleep nid:i
108 compaction/mm_compaction_kcompactd_wake nid:i order:i classzone_idx:u highest_zoneidx:u
109 compaction/mm_compaction_migratepages nr_migrated:U nr_failed:U
110 compaction/mm_compaction_suitable nid:i idx:u order:i ret:i
111 compaction/mm_compaction_try_to_compact_pages order:i gfp_mask:u mode:u prio:i
112 compaction/mm_compaction_wakeup_kcompactd nid:i order:i classzone_idx:u highest_zoneidx:u
113 power/suspend_resume action:s val:i start:u
114 sched/sched_wakeup_new comm:s pid:i prio:i success:i target_cpu:i
115 block/block_bio_backmerge dev:U sector:U nr_sector:u rwbs:s comm:s
116 block/block_bio_bounce dev:U sector:U nr_sector:u rwbs:s comm:s
117 block/block_bio_complete dev:U sector:U nr_sector:u error:i rwbs:s
118 block/block_bio_frontmerge dev:U sector:U nr_sector:u rwbs:s comm:s
119 block/block_bio_queue dev:U sector:U nr_sector:u rwbs:s comm:s
120 block/block_bio_remap dev:U sector:U nr_sector:u old_dev:U old_sector:U rwbs:s
121 block/block_dirty_buffer dev:U sector:U size:U
122 block/block_getrq dev:U sector:U nr_sector:u rwbs:s comm:s
123 block/block_plug comm:s
124 block/block_rq_abort dev:U sector:U nr_sector:u errors:i rwbs:s cmd:s
125 block/block_rq_complete dev:U sector:U nr_sector:u errors:i rwbs:s cmd:s error:i
126 block/block_rq_insert dev:U sector:U nr_sector:u bytes:u rwbs:s comm:s cmd:s
128 block/block_rq_remap dev:U sector:U nr_sector:u old_dev:U old_sector:U nr_bios:u rwbs:s
129 block/block_rq_requeue dev:U sector:U nr_sector:u errors:i rwbs:s cmd:s
130 block/block_sleeprq dev:U sector:U nr_sector:u rwbs:s comm:s
131 block/block_split dev:U sector:U new_sector:U rwbs:s comm:s
132 block/block_touch_buffer dev:U sector:U size:U
133 block/block_unplug nr_rq:i comm:s
134 ext4/ext4_alloc_da_blocks dev:U ino:U data_blocks:u meta_blocks:u
135 ext4/ext4_allocate_blocks dev:U ino:U block:U len:u logical:u lleft:u lright:u goal:U pleft:U pright:U flags:u
136 ext4/ext4_allocate_inode dev:U ino:U dir:U mode:u
137 ext4/ext4_begin_ordered_truncate dev:U ino:U new_size:I
138 ext4/ext4_collapse_range dev:U ino:U offset:I len:I
139 ext4/ext4_da_release_space dev:U ino:U i_blocks:U freed_blocks:i reserved_data_blocks:i reserved_meta_blocks:i allocated_meta_blocks:i mode:u
140 ext4/ext4_da_reserve_space dev:U ino:U i_blocks:U reserved_data_blocks:i reserved_meta_blocks:i mode:u md_needed:i
141 ext4/ext4_da_update_reserve_space dev:U ino:U i_blocks:U used_blocks:i reserved_data_blocks:i reserved_meta_blocks:i allocated_meta_blocks:i quota_claim:i mode:u
142 ext4/ext4_da_write_pages dev:U ino:U first_page:U nr_to_write:I sync_mode:i b_blocknr:U b_size:u b_state:u io_done:i pages_written:i
143 ext4/ext4_da_write_pages_extent dev:U ino:U lblk:U len:u flags:u
144 ext4/ext4_direct_IO_enter dev:U ino:U pos:I len:U rw:i
145 ext4/ext4_direct_IO_exit dev:U ino:U pos:I len:U rw:i ret:i
146 ext4/ext4_discard_blocks dev:U blk:U count:U
147 ext4/ext4_discard_preallocations dev:U ino:U len:u needed:u
148 ext4/ext4_drop_inode dev:U ino:U drop:i
149 ext4/ext4_es_cache_extent dev:U ino:U lblk:u len:u pblk:U status:u
150 ext4/ext4_es_find_delayed_extent_range_enter dev:U ino:U lblk:u
151 ext4/ext4_es_find_delayed_extent_range_exit dev:U ino:U lblk:u len:u pblk:U status:U
152 ext4/ext4_es_insert_extent dev:U ino:U lblk:u len:u pblk:U status:U
153 ext4/ext4_es_lookup_extent_enter dev:U ino:U lblk:u
154 ext4/ext4_es_lookup_extent_exit dev:U ino:U lblk:u len:u pblk:U status:U found:i
155 ext4/ext4_es_remove_extent dev:U ino:U lblk:I len:I
156 ext4/ext4_es_shrink dev:U nr_shrunk:i scan_time:U nr_skipped:i retried:i
157 ext4/ext4_es_shrink_count dev:U nr_to_scan:i cache_cnt:i
158 ext4/ext4_es_shrink_scan_enter dev:U nr_to_scan:i cache_cnt:i
159 ext4/ext4_es_shrink_scan_exit dev:U nr_shrunk:i cache_cnt:i
160 ext4/ext4_evict_inode dev:U ino:U nlink:i
161 ext4/ext4_ext_convert_to_initialized_enter dev:U ino:U m_lblk:u m_len:u u_lblk:u u_len:u u_pblk:U
162 ext4/ext4_ext_convert_to_initialized_fastpath dev:U ino:U m_lblk:u m_len:u u_lblk:u u_len:u u_pblk:U i_lblk:u i_len:u i_pblk:U
163 ext4/ext4_ext_handle_unwritten_extents dev:U ino:U flags:i lblk:u pblk:U len:u allocated:u newblk:U
164 ext4/ext4_ext_in_cache dev:U ino:U lblk:u ret:i
165 ext4/ext4_ext_load_extent dev:U ino:U pblk:U lblk:u
166 ext4/ext4_ext_map_blocks_enter dev:U ino:U lblk:u len:u flags:u
167 ext4/ext4_ext_map_blocks_exit dev:U ino:U flags:u pblk:U lblk:u len:u mflags:u ret:i
168 ext4/ext4_ext_put_in_cache dev:U ino:U lblk:u len:u start:U
169 ext4/ext4_ext_remove_space dev:U ino:U start:u end:u depth:i
170 ext4/ext4_ext_remove_space_done dev:U ino:U start:u end:u depth:i partial:I eh_entries:u pc_lblk:u pc_pclu:U pc_state:i
171 ext4/ext4_ext_rm_idx dev:U ino:U pblk:U
172 ext4/ext4_ext_rm_leaf dev:U ino:U partial:I start:u ee_lblk:u ee_pblk:U ee_len:i pc_lblk:u pc_pclu:U pc_state:i
173 ext4/ext4_ext_show_extent dev:U ino:U pblk:U lblk:u len:u
174 ext4/ext4_fallocate_enter dev:U ino:U offset:I len:I mode:i pos:I
175 ext4/ext4_fallocate_exit dev:U ino:U pos:I blocks:u ret:i
176 ext4/ext4_find_delalloc_range dev:U ino:U from:u to:u reverse:i found:i found_blk:u
177 ext4/ext4_forget dev:U ino:U block:U is_metadata:i mode:u
178 ext4/ext4_free_blocks dev:U ino:U block:U count:U flags:i mode:u
179 ext4/ext4_free_inode dev:U ino:U uid:u gid:u blocks:U mode:u
180 ext4/ext4_get_implied_cluster_alloc_exit dev:U flags:u lblk:u pblk:U len:u ret:i
181 ext4/ext4_get_reserved_cluster_alloc dev:U ino:U lblk:u len:u
182 ext4/ext4_ind_map_blocks_enter dev:U ino:U lblk:u len:u flags:u
183 ext4/ext4_ind_map_blocks_exit dev:U ino:U flags:u pblk:U lblk:u len:u mflags:u ret:i
184 ext4/ext4_insert_range dev:U ino:U offset:I len:I
185 ext4/ext4_invalidatepage dev:U ino:U index:U offset:U length:u
186 ext4/ext4_journal_start dev:U ip:U blocks:i rsv_blocks:i nblocks:i revoke_creds:i
187 ext4/ext4_journal_start_reserved dev:U ip:U blocks:i
188 ext4/ext4_journalled_invalidatepage dev:U ino:U index:U offset:U length:u
189 ext4/ext4_journalled_write_end dev:U ino:U pos:I len:u copied:u
190 ext4/ext4_load_inode dev:U ino:U
191 ext4/ext4_load_inode_bitmap dev:U group:u
192 ext4/ext4_mark_inode_dirty dev:U ino:U ip:U
193 ext4/ext4_mb_bitmap_load dev:U group:u
194 ext4/ext4_mb_buddy_bitmap_load dev:U group:u
195 ext4/ext4_mb_discard_preallocations dev:U needed:i
196 ext4/ext4_mb_new_group_pa dev:U ino:U pa_pstart:U pa_lstart:U pa_len:u
197 ext4/ext4_mb_new_inode_pa dev:U ino:U pa_pstart:U pa_lstart:U pa_len:u
198 ext4/ext4_mb_release_group_pa dev:U pa_pstart:U pa_len:u
199 ext4/ext4_mb_release_inode_pa dev:U ino:U block:U count:u
200 ext4/ext4_mballoc_alloc dev:U ino:U orig_logical:u orig_start:i orig_group:u orig_len:i goal_logical:u goal_start:i goal_group:u goal_len:i result_logical:u result_start:i result_group:u result_len:i found:u groups:u buddy:u flags:u tail:u cr:u
201 ext4/ext4_mballoc_discard dev:U ino:U result_start:i result_group:u result_len:i
202 ext4/ext4_mballoc_free dev:U ino:U result_start:i result_group:u result_len:i
203 ext4/ext4_mballoc_prealloc dev:U ino:U orig_logical:u orig_start:i orig_group:u orig_len:i result_logical:u result_start:i result_group:u result_len:i
204 ext4/ext4_other_inode_update_time dev:U ino:U orig_ino:U uid:u gid:u mode:u
205 ext4/ext4_punch_hole dev:U ino:U offset:I len:I mode:i
206 ext4/ext4_read_block_bitmap_load dev:U group:u prefetch:u
207 ext4/ext4_readpage dev:U ino:U index:U
208 ext4/ext4_releasepage dev:U ino:U index:U
209 ext4/ext4_remove_blocks dev:U ino:U from:u to:u partial:I ee_pblk:U ee_lblk:u ee_len:u pc_lblk:u pc_pclu:U pc_state:i
210 ext4/ext4_request_blocks dev:U ino:U len:u logical:u lleft:u lright:u goal:U pleft:U pright:U flags:u
211 ext4/ext4_request_inode dev:U dir:U mode:u
212 ext4/ext4_sync_fs dev:U wait:i
213 ext4/ext4_trim_all_free dev_major:i dev_minor:i group:u start:i len:i
214 ext4/ext4_trim_extent dev_major:i dev_minor:i group:u start:i len:i
215 ext4/ext4_truncate_enter dev:U ino:U blocks:U
216 ext4/ext4_truncate_exit dev:U ino:U blocks:U
217 ext4/ext4_unlink_enter dev:U ino:U parent:U size:I
218 ext4/ext4_unlink_exit dev:U ino:U ret:i
219 ext4/ext4_write_begin dev:U ino:U pos:I len:u flags:u
230 ext4/ext4_write_end dev:U ino:U pos:I len:u copied:u
231 ext4/ext4_writepage dev:U ino:U index:U
232 ext4/ext4_writepages dev:U ino:U nr_to_write:I pages_skipped:I range_start:I range_end:I writeback_index:U sync_mode:i for_kupdate:u range_cyclic:u
233 ext4/ext4_writepages_result dev:U ino:U ret:i pages_written:i pages_skipped:I writeback_index:U sync_mode:i
234 ext4/ext4_zero_range dev:U ino:U offset:I len:I mode:i
235 task/task_newtask pid:i comm:s clone_flags:U oom_score_adj:i
236 task/task_rename pid:i oldcomm:s newcomm:s oom_score_adj:i
237 sched/sched_process_exec filename:s pid:i old_pid:i
238 sched/sched_process_exit comm:s pid:i tgid:i prio:i
239 sched/sched_process_fork parent_comm:s parent_pid:i child_comm:s child_pid:i
240 sched/sched_process_free comm:s pid:i prio:i
241 sched/sched_process_hang comm:s pid:i
242 sched/sched_process_wait comm:s pid:i prio:i
243 f2fs/f2fs_do_submit_bio dev:U btype:i sync:u sector:U size:u
244 f2fs/f2fs_evict_inode dev:U ino:U pino:U mode:u size:I nlink:u blocks:U advise:u
245 f2fs/f2fs_fallocate dev:U ino:U mode:i offset:I len:I size:I blocks:U ret:i
246 f2fs/f2fs_get_data_block dev:U ino:U iblock:U bh_start:U bh_size:U ret:i
247 f2fs/f2fs_get_victim dev:U type:i gc_type:i alloc_mode:i gc_mode:i victim:u ofs_unit:u pre_victim:u prefree:u free:u cost:u
248 f2fs/f2fs_iget dev:U ino:U pino:U mode:u size:I nlink:u blocks:U advise:u
249 f2fs/f2fs_iget_exit dev:U ino:U ret:i
250 f2fs/f2fs_new_inode dev:U ino:U ret:i
251 f2fs/f2fs_readpage dev:U ino:U index:U blkaddr:U type:i dir:i dirty:i uptodate:i
252 f2fs/f2fs_reserve_new_block dev:U nid:u ofs_in_node:u
253 f2fs/f2fs_set_page_dirty dev:U ino:U type:i dir:i index:U dirty:i uptodate:i
254 f2fs/f2fs_submit_write_page dev:U ino:U type:i index:U block:u
255 f2fs/f2fs_sync_file_enter dev:U ino:U pino:U mode:u size:I nlink:u blocks:U advise:u
256 f2fs/f2fs_sync_file_exit dev:U ino:U need_cp:u datasync:i ret:i cp_reason:i
257 f2fs/f2fs_sync_fs dev:U dirty:i wait:i
258 f2fs/f2fs_truncate dev:U ino:U pino:U mode:u size:I nlink:u blocks:U advise:u
259 f2fs/f2fs_truncate_blocks_enter dev:U ino:U size:I blocks:U from:U
260 f2fs/f2fs_truncate_blocks_exit dev:U ino:U ret:i
261 f2fs/f2fs_truncate_data_blocks_range dev:U ino:U nid:u ofs:u free:i
262 f2fs/f2fs_truncate_inode_blocks_enter dev:U ino:U size:I blocks:U from:U
263 f2fs/f2fs_truncate_inode_blocks_exit dev:U ino:U ret:i
264 f2fs/f2fs_truncate_node dev:U ino:U nid:u blk_addr:u
265 f2fs/f2fs_truncate_nodes_enter dev:U ino:U nid:u blk_addr:u
266 f2fs/f2fs_truncate_nodes_exit dev:U ino:U ret:i
267 f2fs/f2fs_truncate_partial_nodes dev:U ino:U nid:u depth:i err:i
268 f2fs/f2fs_unlink_enter dev:U ino:U size:I blocks:U name:s
269 f2fs/f2fs_unlink_exit dev:U ino:U ret:i
270 f2fs/f2fs_vm_page_mkwrite dev:U ino:U type:i dir:i index:U dirty:i uptodate:i
271 f2fs/f2fs_write_begin dev:U ino:U pos:I len:u flags:u
272 f2fs/f2fs_write_checkpoint dev:U is_umount:u msg:s reason:i phase:u
273 f2fs/f2fs_write_end dev:U ino:U pos:I len:u copied:u
274 kmem/alloc_pages_iommu_end gfp_flags:u order:u
275 kmem/alloc_pages_iommu_fail gfp_flags:u order:u
276 kmem/alloc_pages_iommu_start gfp_flags:u order:u
277 kmem/alloc_pages_sys_end gfp_flags:u order:u
278 kmem/alloc_pages_sys_fail gfp_flags:u order:u
279 kmem/alloc_pages_sys_start gfp_flags:u order:u
280 kmem/dma_alloc_contiguous_retry tries:i
281 kmem/iommu_map_range chunk_size:U len:U pa:U va:U
282 kmem/iommu_sec_ptbl_map_range_end len:U num:i pa:u sec_id:i va:U
283 kmem/iommu_sec_ptbl_map_range_start len:U num:i pa:u sec_id:i va:U
284 kmem/ion_alloc_buffer_end client_name:s flags:u heap_name:s len:U mask:u
285 kmem/ion_alloc_buffer_fail client_name:s error:I flags:u heap_name:s len:U mask:u
286 kmem/ion_alloc_buffer_fallback client_name:s error:I flags:u heap_name:s len:U mask:u
287 kmem/ion_alloc_buffer_start client_name:s flags:u heap_name:s len:U mask:u
288 kmem/ion_cp_alloc_retry tries:i
289 kmem/ion_cp_secure_buffer_end align:U flags:U heap_name:s len:U
290 kmem/ion_cp_secure_buffer_start align:U flags:U heap_name:s len:U
291 kmem/ion_prefetching len:U
292 kmem/ion_secure_cma_add_to_pool_end is_prefetch:u len:U pool_total:i
293 kmem/ion_secure_cma_add_to_pool_start is_prefetch:u len:U pool_total:i
294 kmem/ion_secure_cma_allocate_end align:U flags:U heap_name:s len:U
295 kmem/ion_secure_cma_allocate_start align:U flags:U heap_name:s len:U
296 kmem/ion_secure_cma_shrink_pool_end drained_size:U skipped_size:U
297 kmem/ion_secure_cma_shrink_pool_start drained_size:U skipped_size:U
298 kmem/kfree call_site:U ptr:U
299 kmem/kmalloc bytes_alloc:U bytes_req:U call_site:U gfp_flags:u ptr:U
300 kmem/kmalloc_node bytes_alloc:U bytes_req:U call_site:U gfp_flags:u node:i ptr:U
301 kmem/kmem_cache_alloc bytes_alloc:U bytes_req:U call_site:U gfp_flags:u ptr:U
302 kmem/kmem_cache_alloc_node bytes_alloc:U bytes_req:U call_site:U gfp_flags:u node:i ptr:U
303 kmem/kmem_cache_free call_site:U ptr:U
304 kmem/migrate_pages_end mode:i
305 kmem/migrate_pages_start mode:i
306 kmem/migrate_retry tries:i
307 kmem/mm_page_alloc gfp_flags:u migratetype:i order:u page:U pfn:U
308 kmem/mm_page_alloc_extfrag alloc_migratetype:i alloc_order:i fallback_migratetype:i fallback_order:i page:U change_ownership:i pfn:U
309 kmem/mm_page_alloc_zone_locked migratetype:i order:u page:U pfn:U
310 kmem/mm_page_free order:u page:U pfn:U
311 kmem/mm_page_free_batched cold:i page:U pfn:U
312 kmem/mm_page_pcpu_drain migratetype:i order:u page:U pfn:U
313 kmem/rss_stat member:i size:I curr:u mm_id:u
314 kmem/ion_heap_shrink heap_name:s len:U total_allocated:I
315 kmem/ion_heap_grow heap_name:s len:U total_allocated:I
316 fence/fence_init context:u driver:s seqno:u timeline:s
317 fence/fence_destroy context:u driver:s seqno:u timeline:s
318 fence/fence_enable_signal context:u driver:s seqno:u timeline:s
319 fence/fence_signaled context:u driver:s seqno:u timeline:s
320 clk/clk_enable name:s
321 clk/clk_disable name:s
322 clk/clk_set_rate name:s rate:U
323 binder/binder_transaction_alloc_buf data_size:U debug_id:i offsets_size:U extra_buffers_size:U
324 signal/signal_deliver code:i sa_flags:U sig:i
325 signal/signal_generate code:i comm:s group:i pid:i result:i sig:i
326 oom/oom_score_adj_update comm:s oom_score_adj:i pid:i
328 mm_event/mm_event_record avg_lat:u count:u max_lat:u type:u
329 raw_syscalls/sys_enter id:I args:L
330 raw_syscalls/sys_exit id:I ret:I
331 systrace/0 flag:i name:s pid:i value:I
332 power/gpu_frequency gpu_id:u state:u
333 sde/tracing_mark_write pid:i trace_name:s trace_type:u value:i trace_begin:u
334 oom/mark_victim pid:i
335 ion/ion_stat buffer_id:u len:I total_allocated:U
336 kmem/ion_buffer_create addr:U len:U
337 kmem/ion_buffer_destroy addr:U len:U
338 scm/scm_call_start arginfo:u x0:U x5:U
339 scm/scm_call_end
340 gpu_mem/gpu_mem_total gpu_id:u pid:u size:U
341 thermal/thermal_temperature id:i temp:i temp_prev:i thermal_zone:s
342 thermal/cdev_update target:U type:s
343 cpuhp/cpuhp_exit cpu:u idx:i ret:i state:i
344 cpuhp/cpuhp_multi_enter cpu:u fun:U idx:i target:i
345 cpuhp/cpuhp_enter cpu:u fun:U idx:i target:i
346 cpuhp/cpuhp_latency cpu:u ret:i state:u time:U
347 fastrpc/fastrpc_dma_stat cid:i len:I total_allocated:U
348 dpu/tracing_mark_write pid:i trace_name:s trace_begin:u name:s type:u value:i
349 g2d/tracing_mark_write pid:i 4=name:s type:u value:i
350 mali/tracing_mark_write name:s pid:i type:u value:i
351 dmabuf_heap/dma_heap_stat inode:U len:I total_allocated:U
352 cpuhp/cpuhp_pause active_cpus:u cpus:u pause:u time:u
353 sched/sched_pi_setprio comm:s newprio:i oldprio:i pid:i
354 sde/sde_evtlog evtlog_tag:s pid:i tag_id:u d00:u d01:u d02:u d03:u d04:u d05:u d06:u d07:u d08:u d09:u d10:u d11:u d12:u d13:u d14:u
355 sde/sde_perf_calc_crtc bw_ctl_ebi:U bw_ctl_llcc:U bw_ctl_mnoc:U core_clk_rate:u crtc:u ib_ebi:U ib_llcc:U ib_mnoc:U
356 sde/sde_perf_crtc_update bw_ctl_ebi:U bw_ctl_llcc:U bw_ctl_mnoc:U core_clk_rate:u crtc:u params:i per_pipe_ib_ebi:U per_pipe_ib_llcc:U per_pipe_ib_mnoc:U stop_req:u update_bus:u update_clk:u
357 sde/sde_perf_set_qos_luts fl:u fmt:u lut:U lut_usage:u pnum:u rt:u
358 sde/sde_perf_update_bus ab_quota:U bus_id:u client:i ib_quota:U
359 synthetic/rss_stat_throttled curr:u member:i mm_id:u size:I
360 net/netif_receive_skb len:u name:s skbaddr:U
361 net/net_dev_xmit len:u name:s rc:i skbaddr:U
362 sock/inet_sock_set_state daddr:u dport:u family:u newstate:i oldstate:i protocol:u saddr:u skaddr:U sport:u
363 tcp/tcp_retransmit_skb daddr:u dport:u saddr:u skaddr:U skbaddr:U sport:u state:i
364 cros_ec/cros_ec_sensorhub_data current_time:I current_timestamp:I delta:I ec_fifo_timestamp:u ec_sensor_num:u fifo_timestamp:I
365 net/napi_gro_receive_entry data_len:u gso_size:u gso_type:u hash:u ip_summed:u l4_hash:u len:u mac_header:i mac_header_valid:u name:s napi_id:u nr_frags:u protocol:u queue_mapping:u skbaddr:U truesize:u vlan_proto:u vlan_tagged:u vlan_tci:u
366 net/napi_gro_receive_exit ret:i
367 skb/kfree_skb location:U protocol:u skbaddr:U
368 kvm/kvm_access_fault ipa:U
369 kvm/kvm_ack_irq irqchip:u pin:u
370 kvm/kvm_age_hva end:U start:U
371 kvm/kvm_age_page gfn:U hva:U level:u referenced:u
372 kvm/kvm_arm_clear_debug guest_debug:u
373 kvm/kvm_arm_set_dreg32 name:s value:u
374 kvm/kvm_arm_set_regset len:i name:s
375 kvm/kvm_arm_setup_debug guest_debug:u vcpu:U
376 kvm/kvm_entry vcpu_pc:U
377 kvm/kvm_exit esr_ec:u ret:i vcpu_pc:U
378 kvm/kvm_fpu load:u
379 kvm/kvm_get_timer_map direct_ptimer:i direct_vtimer:i emul_ptimer:i vcpu_id:U
380 kvm/kvm_guest_fault hsr:U hxfar:U ipa:U vcpu_pc:U
381 kvm/kvm_handle_sys_reg hsr:U
382 kvm/kvm_hvc_arm64 imm:U r0:U vcpu_pc:U
383 kvm/kvm_irq_line irq_num:i level:i type:u vcpu_idx:i
384 kvm/kvm_mmio gpa:U len:u type:u val:U
385 kvm/kvm_mmio_emulate cpsr:U instr:U vcpu_pc:U
386 kvm/kvm_set_guest_debug guest_debug:u vcpu:U
387 kvm/kvm_set_irq gsi:u irq_source_id:i level:i
388 kvm/kvm_set_spte_hva hva:U
389 kvm/kvm_set_way_flush cache:u vcpu_pc:U
390 kvm/kvm_sys_access CRm:u CRn:u Op0:u Op1:u Op2:u is_write:u name:s vcpu_pc:U
391 kvm/kvm_test_age_hva hva:U
392 kvm/kvm_timer_emulate should_fire:u timer_idx:i
393 kvm/kvm_timer_hrtimer_expire timer_idx:i
394 kvm/kvm_timer_restore_state ctl:U cval:U timer_idx:i
395 kvm/kvm_timer_save_state ctl:U cval:U timer_idx:i
396 kvm/kvm_timer_update_irq irq:u level:i vcpu_id:U
397 kvm/kvm_toggle_cache now:u vcpu_pc:U was:u
398 kvm/kvm_unmap_hva_range end:U start:U
399 kvm/kvm_userspace_exit reason:u
400 kvm/kvm_vcpu_wakeup ns:U valid:u waited:u
401 kvm/kvm_wfx_arm64 is_wfe:u vcpu_pc:U
402 kvm/trap_reg fn:s is_write:u reg:i write_value:U
403 kvm/vgic_update_irq_pending irq:u level:u vcpu_id:U
404 power/wakeup_source_activate name:s state:U
405 power/wakeup_source_deactivate name:s state:U
406 ufs/ufshcd_command dev_name:s doorbell:u intr:u lba:U opcode:u str:s tag:u transfer_len:i group_id:u str_t:u
407 ufs/ufshcd_clk_gating dev_name:s state:i
408 printk/console msg:s
409 drm/drm_vblank_event crtc:i high_prec:u seq:u time:I
410 drm/drm_vblank_event_delivered crtc:i file:U seq:u
411 gpu_scheduler/drm_sched_job entity:U fence:U hw_job_count:i id:U job_count:u name:s
412 gpu_scheduler/drm_run_job entity:U fence:U hw_job_count:i id:U job_count:u name:s
413 gpu_scheduler/drm_sched_process_job fence:U
414 dma_fence/dma_fence_init context:u driver:s seqno:u timeline:s
415 dma_fence/dma_fence_emit context:u driver:s seqno:u timeline:s
416 dma_fence/dma_fence_signaled context:u driver:s seqno:u timeline:s
417 dma_fence/dma_fence_wait_start context:u driver:s seqno:u timeline:s
418 dma_fence/dma_fence_wait_end context:u driver:s seqno:u timeline:s
419 f2fs/f2fs_iostat app_bio:U app_brio:U app_dio:U app_drio:U app_mio:U app_mrio:U app_rio:U app_wio:U dev:U fs_cdrio:U fs_cp_dio:U fs_cp_mio:U fs_cp_nio:U fs_dio:U fs_discard:U fs_drio:U fs_gc_dio:U fs_gc_nio:U fs_gdrio:U fs_mio:U fs_mrio:U fs_nio:U fs_nrio:U
420 f2fs/f2fs_iostat_latency d_rd_avg:u d_rd_cnt:u d_rd_peak:u d_wr_as_avg:u d_wr_as_cnt:u d_wr_as_peak:u d_wr_s_avg:u d_wr_s_cnt:u d_wr_s_peak:u dev:U m_rd_avg:u m_rd_cnt:u m_rd_peak:u m_wr_as_avg:u m_wr_as_cnt:u m_wr_as_peak:u m_wr_s_avg:u m_wr_s_cnt:u m_wr_s_peak:u n_rd_avg:u n_rd_cnt:u n_rd_peak:u n_wr_as_avg:u n_wr_as_cnt:u n_wr_as_peak:u n_wr_s_avg:u n_wr_s_cnt:u n_wr_s_peak:u
421 sched/sched_cpu_util_cfs active:i capacity:U capacity_orig:U cpu:u cpu_importance:U cpu_util:U exit_lat:u group_capacity:U grp_overutilized:u idle_cpu:u nr_running:u spare_cap:I task_fits:u wake_group_util:U wake_util:U
422 v4l2/v4l2_qbuf bytesused:u field:u flags:u index:u minor:i sequence:u timecode_flags:u timecode_frames:u timecode_hours:u timecode_minutes:u timecode_seconds:u timecode_type:u timecode_userbits0:u timecode_userbits1:u timecode_userbits2:u timecode_userbits3:u timestamp:I type:u
423 v4l2/v4l2_dqbuf bytesused:u field:u flags:u index:u minor:i sequence:u timecode_flags:u timecode_frames:u timecode_hours:u timecode_minutes:u timecode_seconds:u timecode_type:u timecode_userbits0:u timecode_userbits1:u timecode_userbits2:u timecode_userbits3:u timestamp:I type:u
424 v4l2/vb2_v4l2_buf_queue field:u flags:u minor:i sequence:u timecode_flags:u timecode_frames:u timecode_hours:u timecode_minutes:u timecode_seconds:u timecode_type:u timecode_userbits0:u timecode_userbits1:u timecode_userbits2:u timecode_userbits3:u timestamp:I
425 v4l2/vb2_v4l2_buf_done field:u flags:u minor:i sequence:u timecode_flags:u timecode_frames:u timecode_hours:u timecode_minutes:u timecode_seconds:u timecode_type:u timecode_userbits0:u timecode_userbits1:u timecode_userbits2:u timecode_userbits3:u timestamp:I
426 v4l2/vb2_v4l2_qbuf field:u flags:u minor:i sequence:u timecode_flags:u timecode_frames:u timecode_hours:u timecode_minutes:u timecode_seconds:u timecode_type:u timecode_userbits0:u timecode_userbits1:u timecode_userbits2:u timecode_userbits3:u timestamp:I
427 v4l2/vb2_v4l2_dqbuf field:u flags:u minor:i sequence:u timecode_flags:u timecode_frames:u timecode_hours:u timecode_minutes:u timecode_seconds:u timecode_type:u timecode_userbits0:u timecode_userbits1:u timecode_userbits2:u timecode_userbits3:u timestamp:I
428 panel/dsi_cmd_fifo_status header:u payload:u
429 panel/dsi_rx cmd:u 3=rx_buf:b
430 panel/dsi_tx last:u 3=type:u tx_buf:b
431 android_fs/android_fs_dataread_end bytes:i ino:U offset:I
432 android_fs/android_fs_dataread_start bytes:i cmdline:s i_size:I ino:U offset:I pathbuf:s pid:i
433 android_fs/android_fs_datawrite_end bytes:i ino:U offset:I
434 android_fs/android_fs_datawrite_start bytes:i cmdline:s i_size:I ino:U offset:I pathbuf:s pid:i
435 android_fs/android_fs_fsync_end bytes:i ino:U offset:I
436 android_fs/android_fs_fsync_start cmdline:s i_size:I ino:U pathbuf:s pid:i
437 ftrace/funcgraph_entry depth:i func:U
438 ftrace/funcgraph_exit calltime:U depth:i func:U overrun:U rettime:U
439 virtio_video/virtio_video_cmd stream_id:u type:u
440 virtio_video/virtio_video_cmd_done stream_id:u type:u
441 virtio_video/virtio_video_resource_queue data_size0:u data_size1:u data_size2:u data_size3:u queue_type:u resource_id:i stream_id:i timestamp:U
442 virtio_video/virtio_video_resource_queue_done data_size0:u data_size1:u data_size2:u data_size3:u queue_type:u resource_id:i stream_id:i timestamp:U
443 vmscan/mm_shrink_slab_start cache_items:U delta:U gfp_flags:u lru_pgs:U nr_objects_to_shrink:I pgs_scanned:U shr:U shrink:U total_scan:U nid:i priority:i
444 vmscan/mm_shrink_slab_end new_scan:I retval:i shr:U shrink:U total_scan:I unused_scan:I nid:i
445 trusty/trusty_smc r0:U r1:U r2:U r3:U
446 trusty/trusty_smc_done ret:U
447 trusty/trusty_std_call32 r0:U r1:U r2:U r3:U
448 trusty/trusty_std_call32_done ret:I
449 trusty/trusty_share_memory len:U lend:u nents:u
450 trusty/trusty_share_memory_done handle:U len:U lend:u nents:u ret:i
451 trusty/trusty_reclaim_memory id:U
452 trusty/trusty_reclaim_memory_done id:U ret:i
453 trusty/trusty_irq irq:i
454 trusty/trusty_ipc_handle_event chan:u event_id:u srv_name:s
455 trusty/trusty_ipc_connect chan:u port:s state:i
456 trusty/trusty_ipc_connect_end chan:u err:i state:i
457 trusty/trusty_ipc_write buf_id:U chan:u kind_shm:i len_or_err:i shm_cnt:U srv_name:s
458 trusty/trusty_ipc_poll chan:u poll_mask:u srv_name:s
460 trusty/trusty_ipc_read chan:u srv_name:s
461 trusty/trusty_ipc_read_end buf_id:U chan:u len_or_err:i shm_cnt:U srv_name:s
462 trusty/trusty_ipc_rx buf_id:U chan:u srv_name:s
464 trusty/trusty_enqueue_nop arg1:u arg2:u arg3:u
465 cma/cma_alloc_start align:u count:u name:s
466 cma/cma_alloc_info align:u count:u err_iso:u err_mig:u err_test:u name:s nr_mapped:U nr_migrated:U nr_reclaimed:U pfn:U
467 lwis/tracing_mark_write lwis_name:s type:u pid:i func_name:s value:I
468 virtio_gpu/virtio_gpu_cmd_queue ctx_id:u dev:i fence_id:U flags:u name:s num_free:u seqno:u type:u vq:u
469 virtio_gpu/virtio_gpu_cmd_response ctx_id:u dev:i fence_id:U flags:u name:s num_free:u seqno:u type:u vq:u
470 mali/mali_KCPU_CQS_SET id:u info_val1:U info_val2:U kctx_id:u kctx_tgid:i
471 mali/mali_KCPU_CQS_WAIT_START id:u info_val1:U info_val2:U kctx_id:u kctx_tgid:i
472 mali/mali_KCPU_CQS_WAIT_END id:u info_val1:U info_val2:U kctx_id:u kctx_tgid:i
473 mali/mali_KCPU_FENCE_SIGNAL info_val1:U info_val2:U kctx_tgid:i kctx_id:u id:u
474 mali/mali_KCPU_FENCE_WAIT_START info_val1:U info_val2:U kctx_tgid:i kctx_id:u id:u
475 mali/mali_KCPU_FENCE_WAIT_END info_val1:U info_val2:U kctx_tgid:i kctx_id:u id:u
476 hyp/hyp_enter
477 hyp/hyp_exit
478 hyp/host_hcall id:u invalid:u
479 hyp/host_smc id:U forwarded:u
480 hyp/host_mem_abort esr:U addr:U
481 synthetic/suspend_resume_minimal start:u
482 mali/mali_CSF_INTERRUPT_START kctx_tgid:i kctx_id:u info_val:U
483 mali/mali_CSF_INTERRUPT_END kctx_tgid:i kctx_id:u info_val:U
484 samsung/tracing_mark_write pid:i trace_name:s trace_begin:u trace_type:u value:i
485 binder/binder_command cmd:u
486 binder/binder_return cmd:u
487 perf_trace_counters/sched_switch_with_ctrs old_pid:i new_pid:i cctr:U ctr0:U ctr1:U ctr2:U ctr3:U lctr0:u lctr1:u ctr4:U ctr5:U prev_comm:s prev_pid:i cyc:u inst:u stallbm:u l3dm:u next_pid:i next_comm:s prev_state:I amu0:U amu1:U amu2:U
488 power/gpu_work_period gpu_id:u uid:u start_time_ns:U end_time_ns:U total_active_duration_ns:U
489 rpm/rpm_status name:s status:i
490 panel/panel_write_generic pid:i trace_name:s trace_begin:u name:s type:u value:i
491 sched/sched_migrate_task comm:s pid:i prio:i orig_cpu:i dest_cpu:i running:i load:u
492 dpu/dsi_cmd_fifo_status header:u payload:u
493 dpu/dsi_rx cmd:u 3=rx_buf:b
494 dpu/dsi_tx type:u 3=last:u delay_ms:u tx_buf:b
495 f2fs/f2fs_background_gc dev:U wait_ms:u prefree:u free:u
496 f2fs/f2fs_gc_begin dev:U sync:u background:u dirty_nodes:I dirty_dents:I dirty_imeta:I free_sec:u free_seg:u reserved_seg:i prefree_seg:u gc_type:i no_bg_gc:u nr_free_secs:u
497 f2fs/f2fs_gc_end dev:U ret:i seg_freed:i sec_freed:i dirty_nodes:I dirty_dents:I dirty_imeta:I free_sec:u free_seg:u reserved_seg:i prefree_seg:u
498 fastrpc/fastrpc_dma_free cid:i phys:U size:U
499 fastrpc/fastrpc_dma_alloc cid:i phys:U size:U attr:U mflags:i
500 fastrpc/fastrpc_dma_unmap cid:i phys:U size:U
501 fastrpc/fastrpc_dma_map cid:i fd:i phys:U size:U len:U attr:u mflags:i
502 google_icc_trace/google_icc_event event:s timestamp:U
503 google_irm_trace/google_irm_event event:s timestamp:U
504 power/device_pm_callback_start device:s driver:s parent:s pm_ops:s event:i
505 power/device_pm_callback_end device:s driver:s error:i
506 thermal_exynos/thermal_exynos_acpm_bulk tz_id:u current_temp:u ctrl_temp:u cdev_state:u pid_et_p:i pid_power_range:i pid_p:i pid_i:i k_p:i k_i:i timestamp:U
507 thermal_exynos/thermal_exynos_acpm_high_overhead tz_id:i current_temp:u ctrl_temp:u cdev_state:u pid_et_p:i k_p:i k_i:i
508 dcvsh/dcvsh_freq cpu:U freq:U
509 kgsl/gpu_frequency gpu_freq:u gpu_id:u
510 mali/mali_PM_MCU_HCTL_CORES_DOWN_SCALE_NOTIFY_PEND kctx_tgid:i kctx_id:u info_val:U
511 mali/mali_PM_MCU_HCTL_CORES_NOTIFY_PEND kctx_tgid:i kctx_id:u info_val:U
512 mali/mali_PM_MCU_HCTL_CORE_INACTIVE_PEND kctx_tgid:i kctx_id:u info_val:U
513 mali/mali_PM_MCU_HCTL_MCU_ON_RECHECK kctx_tgid:i kctx_id:u info_val:U
514 mali/mali_PM_MCU_HCTL_SHADERS_CORE_OFF_PEND kctx_tgid:i kctx_id:u info_val:U
515 mali/mali_PM_MCU_HCTL_SHADERS_PEND_OFF kctx_tgid:i kctx_id:u info_val:U
516 mali/mali_PM_MCU_HCTL_SHADERS_PEND_ON kctx_tgid:i kctx_id:u info_val:U
517 mali/mali_PM_MCU_HCTL_SHADERS_READY_OFF kctx_tgid:i kctx_id:u info_val:U
518 mali/mali_PM_MCU_IN_SLEEP kctx_tgid:i kctx_id:u info_val:U
519 mali/mali_PM_MCU_OFF kctx_tgid:i kctx_id:u info_val:U
520 mali/mali_PM_MCU_ON kctx_tgid:i kctx_id:u info_val:U
521 mali/mali_PM_MCU_ON_CORE_ATTR_UPDATE_PEND kctx_tgid:i kctx_id:u info_val:U
522 mali/mali_PM_MCU_ON_GLB_REINIT_PEND kctx_tgid:i kctx_id:u info_val:U
523 mali/mali_PM_MCU_ON_HALT kctx_tgid:i kctx_id:u info_val:U
524 mali/mali_PM_MCU_ON_HWCNT_DISABLE kctx_tgid:i kctx_id:u info_val:U
525 mali/mali_PM_MCU_ON_HWCNT_ENABLE kctx_tgid:i kctx_id:u info_val:U
526 mali/mali_PM_MCU_ON_PEND_HALT kctx_tgid:i kctx_id:u info_val:U
527 mali/mali_PM_MCU_ON_PEND_SLEEP kctx_tgid:i kctx_id:u info_val:U
528 mali/mali_PM_MCU_ON_SLEEP_INITIATE kctx_tgid:i kctx_id:u info_val:U
529 mali/mali_PM_MCU_PEND_OFF kctx_tgid:i kctx_id:u info_val:U
530 mali/mali_PM_MCU_PEND_ON_RELOAD kctx_tgid:i kctx_id:u info_val:U
531 mali/mali_PM_MCU_POWER_DOWN kctx_tgid:i kctx_id:u info_val:U
532 mali/mali_PM_MCU_RESET_WAIT kctx_tgid:i kctx_id:u info_val:U
533 bcl_exynos/bcl_irq_trigger id:i throttle:i cpu0_limit:i cpu1_limit:i cpu2_limit:i tpu_limit:i gpu_limit:i voltage:i capacity:i
534 kgsl/adreno_cmdbatch_queued id:u timestamp:u queued:u flags:u prio:u
535 kgsl/adreno_cmdbatch_submitted id:u timestamp:u inflight:I flags:u ticks:U secs:U usecs:U prio:i rb_id:i rptr:u wptr:u q_inflight:i dispatch_queue:i
536 kgsl/adreno_cmdbatch_sync id:u timestamp:u ticks:U prio:i
537 kgsl/adreno_cmdbatch_retired id:u timestamp:u inflight:I recovery:u flags:u start:U retire:U prio:i rb_id:i rptr:u wptr:u q_inflight:i fault_recovery:U dispatch_queue:u submitted_to_rb:U retired_on_gmu:U active:U
538 pixel_mm/pixel_mm_kswapd_wake whatever:i
539 pixel_mm/pixel_mm_kswapd_done delta_nr_scanned:U delta_nr_reclaimed:U delta_nr_allocated:U duration_ns:U
540 sched/sched_wakeup_task_attr pid:i cpu_affinity:U task_util:U uclamp_min:U vruntime:U
541 devfreq/devfreq_frequency dev_name:s freq:U prev_freq:U busy_time:U total_time:U
542 kprobes/kprobe_event name:s type:i
543 cpm_trace/param_set_value_cpm body:s value:u timestamp:I
544 fs/do_sys_open filename:s flags:i mode:i
545 fs/open_exec filename:s
546 block/block_io_start dev:U sector:U nr_sector:u bytes:u ioprio:u rwbs:s comm:s cmd:s
547 block/block_io_done dev:U sector:U nr_sector:u bytes:u ioprio:u rwbs:s comm:s cmd:s
548 mali/gpu_power_state change_ns:U from_state:i to_state:i
549 dpu/disp_dpu_underrun id:i frames_pending:i vsync_count:i
550 dpu/disp_vblank_irq_enable id:i output_id:i enable:i
551 timer/hrtimer_start hrtimer:U function:U expires:I softexpires:I mode:u
552 timer/hrtimer_cancel hrtimer:U
553 timer/hrtimer_expire_entry hrtimer:U now:I function:U
554 timer/hrtimer_expire_exit hrtimer:U
555 timer/timer_start timer:U function:U expires:U now:U deferrable:u flags:u bucket_expiry:U
556 timer/timer_cancel timer:U
557 timer/timer_expire_entry timer:U now:U function:U baseclk:U
558 timer/timer_expire_exit timer:U
559 irq_vectors/local_timer_entry vector:i
560 irq_vectors/local_timer_exit vector:i
561 dwc3/dwc3_alloc_request name:s req:U actual:u length:u status:i zero:i short_not_ok:i no_interrupt:i
562 dwc3/dwc3_complete_trb name:s trb:U allocated:u queued:u bpl:u bph:u size:u ctrl:u type:u enqueue:u dequeue:u
563 dwc3/dwc3_ctrl_req bRequestType:u bRequest:u wValue:u wIndex:u wLength:u str:s
564 dwc3/dwc3_ep_dequeue name:s req:U actual:u length:u status:i zero:i short_not_ok:i no_interrupt:i
565 dwc3/dwc3_ep_queue name:s req:U actual:u length:u status:i zero:i short_not_ok:i no_interrupt:i
566 dwc3/dwc3_event event:u ep0state:u str:s
567 dwc3/dwc3_free_request name:s req:U actual:u length:u status:i zero:i short_not_ok:i no_interrupt:i
568 dwc3/dwc3_gadget_ep_cmd name:s cmd:u param0:u param1:u param2:u cmd_status:i
569 dwc3/dwc3_gadget_ep_disable name:s maxpacket:u maxpacket_limit:u max_streams:u maxburst:u flags:u direction:u trb_enqueue:u trb_dequeue:u
570 dwc3/dwc3_gadget_ep_enable name:s maxpacket:u maxpacket_limit:u max_streams:u maxburst:u flags:u direction:u trb_enqueue:u trb_dequeue:u
571 dwc3/dwc3_gadget_generic_cmd cmd:u param:u status:i
572 dwc3/dwc3_gadget_giveback name:s req:U actual:u length:u status:i zero:i short_not_ok:i no_interrupt:i
573 dwc3/dwc3_prepare_trb name:s trb:U allocated:u queued:u bpl:u bph:u size:u ctrl:u type:u enqueue:u dequeue:u
574 dwc3/dwc3_readl base:U offset:u value:u msg:s
575 dwc3/dwc3_writel base:U offset:u value:u msg:s
576 cma/cma_alloc_finish name:s pfn:U page:U count:U align:u errorno:i
577 kmem/mm_alloc_contig_migrate_range_info start:U end:U nr_migrated:U nr_reclaimed:U nr_mapped:U migratetype:i
578 hyp/host_ffa_call func_id:U res_a1:U res_a2:U res_a3:U res_a4:U handled:i err:i
579 kmem/dmabuf_rss_stat rss:U rss_delta:I i_ino:U
580 hyp/iommu_idmap from:U to:U prot:i
581 hyp/psci_mem_protect count:U was:U
582 hypervisor/host_hcall id:u invalid:u
583 hypervisor/host_smc id:U forwarded:u
584 hypervisor/hyp_exit
585 hypervisor/iommu_idmap from:U to:U prot:i
586 hypervisor/psci_mem_protect count:U was:U
587 hypervisor/host_mem_abort esr:U addr:U
588 hypervisor/hyp_enter
589 hypervisor/iommu_idmap_complete map:u
590 hypervisor/vcpu_illegal_trap esr:U
591 gpu_scheduler/drm_sched_job_add_dep fence_context:U fence_seqno:U ctx:U seqno:U
592 gpu_scheduler/drm_sched_job_done fence_context:U fence_seqno:U
593 gpu_scheduler/drm_sched_job_queue name:s job_count:u hw_job_count:i dev:s fence_context:U fence_seqno:U client_id:U
594 gpu_scheduler/drm_sched_job_run name:s job_count:u hw_job_count:i dev:s fence_context:U fence_seqno:U client_id:U
595 gpu_scheduler/drm_sched_job_unschedulable fence_context:U fence_seqno:U ctx:U seqno:U
596 fwtp_ftrace/fwtp_perfetto_counter timestamp:U track_id:u category:s name:s value:u
597 scsi/scsi_dispatch_cmd_error host_no:u channel:u id:u lun:u rtn:i opcode:u cmd_len:u data_sglen:u prot_sglen:u prot_op:u 12=driver_tag:i scheduler_tag:i cmnd:b
598 scsi/scsi_dispatch_cmd_timeout host_no:u channel:u id:u lun:u result:i opcode:u cmd_len:u data_sglen:u prot_sglen:u prot_op:u 12=driver_tag:i scheduler_tag:i sense_key:u asc:u ascq:u cmnd:b
599 scsi/scsi_eh_wakeup host_no:u
600 fwtp_ftrace/fwtp_perfetto_slice timestamp:U track_id:u category:s name:s begin:u
601 power/gpu_power_state old_state:i new_state:i
602 panel/gram_collision panel_index:i collision_cnt:u
603 f2fs/f2fs_lock_elapsed_time dev:U comm:s pid:i prio:i ioprio_class:i ioprio_data:i lock_name:u is_write:u total_time:U running_time:U runnable_time:U io_sleep_time:U other_time:U
604 sched/sched_group_tracker comm:s pid:i group:s group_num:i
605 dpu/disp_frame_done_timeout display_id:i output_id:u frames_pending:i te_count:i during_disable:u
606 dpu/disp_frame_start_timeout display_id:i output_id:u frames_pending:i te_count:i
607 vmscan/mm_vmscan_memcg_reclaim_begin order:i may_writepage:i gfp_flags:U
608 vmscan/mm_vmscan_memcg_reclaim_end nr_reclaimed:U
609 dpu/disp_frame_done_missing display_id:i output_id:u frames_pending:i te_count:i
610 dpu/disp_frame_start_missing display_id:i output_id:u frames_pending:i te_count:i
611 panel/panel_settings_full panel_index:i hbm:u irc:u h_pwm:u fi_auto:u fi_manual:u early_exit:u min_rr:u max_rr:u te_freq:u
612 panel/panel_settings_lite panel_index:i vrr:u min_rr:u max_rr:u te_freq:u
613 dpu/disp_dpu_line_underrun id:i frames_pending:i vsync_count:i
614 power/psci_domain_idle_exit cpu_id:u state:u s2idle:u
615 power/psci_domain_idle_enter cpu_id:u state:u s2idle:u
616 pixel_metrics/long_irq irq:i latency:u count:u
617 pixel_metrics/long_softirq vec_nr:i latency:u count:u`;
