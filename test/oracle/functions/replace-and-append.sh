echo 'blkdev_*' > set_ftrace_filter
echo udp_sendmsg > set_ftrace_filter
echo 'inet_bind*' >> set_ftrace_filter
echo function > current_tracer
cat trace
