echo '*:mod:absent' > set_ftrace_filter
echo function > current_tracer
cat trace
