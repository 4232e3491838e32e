echo 1 > events/signal/enable
echo 'traceon if sig == 99' >> events/signal/signal_deliver/trigger
echo 'enable_event:task:task_rename if len > 0' >> events/net/netif_rx/trigger
echo 0 > events/enable
echo net:net_dev_queue > set_event
cat events/signal/signal_deliver/enable
cat events/signal/signal_generate/enable
cat events/task/task_rename/enable
cat events/signal/enable
cat set_event
