echo 'hist:keys=b1,b2,b4:sort=b4' >> events/task/peek/trigger
echo 'hist:keys=b8.hex,h4.hex,h8.hex' >> events/task/peek/trigger
echo 'hist:keys=w8.sym,q8.sym-offset' >> events/task/peek/trigger
echo 'hist:keys=b2.log2,h4.buckets=65536' >> events/task/peek/trigger
cat events/task/peek/hist
