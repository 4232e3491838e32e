echo 'enable_hist:signal:signal_deliver if len > 9000' >> events/net/netif_rx/trigger
echo 'hist:keys=sig:pause' >> events/signal/signal_generate/trigger
cat events/signal/enable
cat events/signal/signal_deliver/enable
cat events/signal/signal_generate/enable
cat set_event
