echo 0 > tracing_on
echo 1 > events/signal/enable
echo 1 > events/task/enable
echo 0 > events/task/task_rename/enable
echo 'hist:keys=pid' >> events/task/task_rename/trigger
cat events/signal/enable
cat events/task/enable
cat events/task/task_rename/enable
