echo '	 pid > 1 && comm != "x" ' > events/sched/filter
echo 'prev_pid == 1' > events/sched/sched_switch/filter
echo 0 > events/sched/sched_process_fork/filter
echo 'len > 3' > events/net/filter
echo ' 0 ' > events/net/filter
echo 'dev == 3' > events/block/filter
echo 'group == 1' > events/signal/filter
echo 'name == "lo"' > events/net/filter
echo 'ptr != 0' > events/kmem/kfree/filter
: > events/kmem/kfree/filter
echo 'oldcomm ~ "a*"' >> events/task/task_rename/filter
echo 'newcomm ~ "b*"' >> events/task/task_rename/filter
cat events/sched/sched_waking/filter
cat events/sched/sched_switch/filter
cat events/sched/sched_process_fork/filter
cat events/sched/sched_process_exec/filter
cat events/sched/sched_wake_idle_without_ipi/filter
cat events/signal/signal_deliver/filter
cat events/signal/signal_generate/filter
cat events/net/netif_rx/filter
cat events/net/netif_rx_exit/filter
cat events/kmem/kfree/filter
cat events/task/task_rename/filter
cat events/sched/filter
cat events/kmem/filter
