echo 's:gone_a u64 x' >> dynamic_events
echo 's:gone_b u64 x' >> dynamic_events
echo 's:gone_c u64 x' >> dynamic_events
echo 's:gone_d u64 x' >> dynamic_events
echo 'p:gone_e vfs_read' >> dynamic_events
echo 'r:gone/f vfs_read' >> dynamic_events
echo 'e:gone/g sched.sched_switch' >> dynamic_events
echo 'p:gone_h vfs_write fd=%di' >> dynamic_events
echo '!s:gone_a u64 x' >> dynamic_events
echo '-:synthetic/gone_b' >> dynamic_events
echo '!p:gone_c' >> dynamic_events
echo '!gone_d u64 x' >> synthetic_events
echo '!p:gone_e vfs_read' >> dynamic_events
echo '-:gone/' >> dynamic_events
echo '!p:kprobes/gone_h vfs_write fd=%di' >> dynamic_events
echo 's:gone_c u32 y' >> dynamic_events
echo 1 > events/synthetic/gone_c/enable
cat set_event
