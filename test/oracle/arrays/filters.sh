echo 'hist:keys=b1 if b1 > 127' >> events/task/peek/trigger
echo 'hist:keys=s1 if s1 < 0' >> events/task/peek/trigger
echo 'hist:keys=s2 if s2 <= -1000' >> events/task/peek/trigger
echo 'hist:keys=b2 if b2 & 0x8001' >> events/task/peek/trigger
echo 'hist:keys=s4 if s4 > 0' >> events/task/peek/trigger
echo 'hist:keys=s8 if s8 < -5 && b8 >= 0xffffffff81400000' >> events/task/peek/trigger
echo 'hist:keys=b4 if b4 != 0 && !(h4 == 0)' >> events/task/peek/trigger
echo 'hist:keys=h8.sym if h8.function == path_put' >> events/task/peek/trigger
cat events/task/peek/hist
