echo 'hist:keys=common_pid:vals=b1,b4.hex' >> events/task/peek/trigger
echo 'hist:keys=common_cpu:vals=s2,w8' >> events/task/peek/trigger
echo 'hist:keys=b4+s1,h4/2' >> events/task/peek/trigger
cat events/task/peek/hist
