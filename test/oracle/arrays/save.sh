echo 'hist:keys=common_pid:most=b2:onmax($most).save(b4,s2,w8)' >> events/task/peek/trigger
cat events/task/peek/hist
