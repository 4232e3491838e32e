echo ':mod:virtio_blk' > set_ftrace_filter
echo '!*done*:mod:virtio_b*' >> set_ftrace_filter
echo 'udp_*msg:mod:!virtio_blk' >> set_ftrace_filter
echo function > current_tracer
cat trace
