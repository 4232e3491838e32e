# Makes emit.tar.gz and emit.txt.gz. From the project's root, after a build:
#   cc -o build/emit examples/emit.c && scripts/kernel/kernel-vm 'bash test/apps/samples/record.sh'
[[ -e /boot/busybox ]] || { echo 'This changes tracefs, so it runs only under kernel-vm.' >&2; exit 2; }
set -eu
root=$PWD tracing=/sys/kernel/tracing
mkdir /tmp/copy && cd /tmp
cp "$root/build/emit" .
echo 'next_comm == "node" && prev_pid == 0' >$tracing/events/sched/sched_switch/filter
echo 1 >$tracing/events/sched/sched_switch/enable
node "$root/examples/emit.js"
./emit $tracing/trace_marker_raw
printf 'none of ours' >$tracing/trace_marker_raw
echo 0 >$tracing/tracing_on
cp app.json "$root/test/samples/stored/metadata-v1.json"
cd $tracing
gzip -9n <trace >"$root/test/apps/samples/emit.txt.gz"
for file in saved_cmdlines trace_clock events/header_page per_cpu/*/trace_pipe_raw \
  events/{ftrace/{print,raw_data},sched/sched_switch}/format; do
  mkdir -p "/tmp/copy/$(dirname "$file")"
  dd if="$file" of="/tmp/copy/$file" iflag=nonblock bs=4096 2>/dev/null || true
done
tar -C /tmp/copy -cf - . | gzip -9n >"$root/test/apps/samples/emit.tar.gz"
