echo 'udp_* blkdev_*' > set_ftrace_filter
echo 'udp_*' > set_ftrace_notrace
echo 'blkdev_* *msg' > set_ftrace_notrace
echo '!blkdev_open' >> set_ftrace_notrace
echo function > current_tracer
cat trace
