echo 'order_a u64 x' >> synthetic_events
echo 'order_b u64 x' >> synthetic_events
echo 'kprobes:open synthetic:order_a synthetic:order_b syscalls:sys_enter_read syscalls:sys_exit_read' > set_event
echo 'sched irq:* raw_syscalls kfree timer:hrtimer_start 9p !sched_waking' >> set_event
cat set_event
cat events/irq/enable
cat events/sched/enable
cat events/kprobes/enable
