echo '__x64_sys_setpriority udp_sendmsg blkdev_open' > set_ftrace_filter
echo 5001 > set_ftrace_pid
echo 5002 5003 > set_ftrace_pid
echo 5008 >> set_ftrace_pid
echo 5003 > set_ftrace_notrace_pid
cat set_ftrace_pid
cat set_ftrace_notrace_pid
echo function > current_tracer
cat trace
