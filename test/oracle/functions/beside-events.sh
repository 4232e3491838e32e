echo udp_sendmsg > set_ftrace_filter
echo function > current_tracer
echo signal_deliver > set_event
cat set_event
cat set_ftrace_filter
cat set_ftrace_notrace
cat trace
