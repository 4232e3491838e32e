echo __x64_sys_setpriority > set_ftrace_filter
echo 1000 > set_ftrace_pid
echo function > current_tracer
cat trace
