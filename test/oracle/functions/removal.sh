echo 'udp_* inet_bind*' > set_ftrace_filter
echo '!*msg !udp_v4*' >> set_ftrace_filter
echo udp_recvmsg >> set_ftrace_filter
echo function > current_tracer
cat trace
