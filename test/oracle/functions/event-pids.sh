echo __x64_sys_setpriority > set_ftrace_filter
echo 5001 > set_event_pid
echo function > current_tracer
cat trace
