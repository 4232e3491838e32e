echo 'hist:keys=s1:sort=s1' >> events/task/peek/trigger
echo 'hist:keys=s2:sort=s2' >> events/task/peek/trigger
echo 'hist:keys=s4.hex:sort=s4' >> events/task/peek/trigger
echo 'hist:keys=s8:sort=s8.descending' >> events/task/peek/trigger
cat events/task/peek/hist
