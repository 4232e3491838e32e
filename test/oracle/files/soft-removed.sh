echo 1 > events/signal/signal_deliver/enable
echo 'enable_hist:signal:signal_deliver if len > 9000' >> events/net/netif_rx/trigger
echo 'enable_event:signal:signal_generate if len > 9000' >> events/net/netif_rx/trigger
echo 'enable_event:signal:signal_generate if len > 9000' >> events/net/net_dev_queue/trigger
echo 'disable_hist:kmem:kfree if len > 9000' >> events/net/net_dev_queue/trigger
echo 'hist:keys=common_cpu' >> events/kmem/kmalloc/trigger
echo '!disable_event:signal:signal_generate' > events/net/netif_rx/trigger
echo '!disable_hist:kmem:kfree' >> events/net/net_dev_queue/trigger
echo '!hist:keys=common_cpu' >> events/kmem/kmalloc/trigger
cat events/signal/signal_deliver/enable
cat events/signal/signal_generate/enable
cat events/net/netif_rx/enable
cat events/net/net_dev_queue/enable
cat events/kmem/kfree/enable
cat events/kmem/enable
cat set_event
