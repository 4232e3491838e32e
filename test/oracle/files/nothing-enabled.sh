echo 'hist:keys=common_cpu' >> events/kmem/kfree/trigger
echo 'disable_event:signal:signal_deliver if len > 9000' >> events/net/netif_rx/trigger
cat events/kmem/kfree/enable
cat events/kmem/kmalloc/enable
cat events/signal/signal_deliver/enable
cat events/kmem/enable
cat events/sched/enable
cat events/enable
cat set_event
