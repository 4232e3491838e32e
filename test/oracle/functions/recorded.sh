# It sets up the capture's own buffer, where it runs because this line says "timestamp".
echo 'udp_* inet_bind* blkdev_* __x64_sys_setpriority *:mod:virtio_blk' > set_ftrace_filter
echo function > current_tracer
cat set_ftrace_pid
