set -e
E=events/signal; export KEYS='sig,code'
WORDS='signal_deliver   task:task_rename'
echo $WORDS > set_event
echo "hist:keys=${KEYS}:who=common_pid:vals=\$who" >> "$E/signal_deliver/trigger"
printf '%s if sig == %d\n' 'hist:keys=sig' 10 hist:keys=code 12 >> $E/signal_generate/trigger
echo -e 'traceon if len > 9000\nsnapshot:2 if len\t> 9000' >> events/net/netif_rx/trigger
sleep 0.1
cat events/signal/signal_generate/trigger
cat events/net/netif_rx/trigger | tail -n 1
cat set_event events/signal/enable | head -2 | tail -n +2
cat trace | head -n 15
cat trace | tail -2
