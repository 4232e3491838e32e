echo 'named unsigned char fixed[16]; unsigned char loose[]' >> synthetic_events
echo 'hist:keys=pid:onmatch(task.task_rename).trace(named,newcomm,oldcomm)' >> events/task/task_rename/trigger
echo 'hist:keys=fixed,loose if fixed ~ "p*" || loose == "fifteen_chars_x"' >> events/synthetic/named/trigger
cat events/synthetic/named/hist
