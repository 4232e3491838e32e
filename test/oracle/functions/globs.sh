echo 'udp_*msg blkdev_[rw]*_ite? __x64_sys_setpriority' > set_ftrace_filter
echo function > current_tracer
cat trace
