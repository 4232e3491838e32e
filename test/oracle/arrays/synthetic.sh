echo 'peeked u32 four; s16 two; u64 eight' >> synthetic_events
echo 'hist:keys=common_pid:kept=h4,low=s2:onmatch(task.peek).trace(peeked,$kept,$low,b8)' >> events/task/peek/trigger
echo 'hist:keys=four.hex,two,eight.hex' >> events/synthetic/peeked/trigger
cat events/synthetic/peeked/hist
