// Records with the tracers that are named, or with all that the kernel lists, and prints how it went.
import { listTracing, record } from '../../lib/index.js';

const UNTIL_READ = `until grep -q '^read events: [1-9]' $RINGMILL_INSTANCE/per_cpu/*/stats; do sleep 0.1; done`;
const DEADLINE = 'chrt -d -T 5000000 -P 10000000 0';
const SCRIPTS = {
  wakeup: 'sleep 0.1',
  // It stops the tracer, and saves what the kernel itself shows.
  wakeup_rt: `chrt -f 50 sleep 0.1; echo 0 >$RINGMILL_INSTANCE/tracing_on
    cat $RINGMILL_INSTANCE/trace >wakeup_rt.text`,
  wakeup_dl: `${DEADLINE} sleep 0.1`,
  blk: 'dd if=/dev/zero of=/dev/vda bs=4096 seek=5 count=1 oflag=direct status=none',
  // No driver maps anything, so only a marker comes.
  mmiotrace: 'echo 7 >$RINGMILL_INSTANCE/trace_marker',
  hwlat: UNTIL_READ,
  osnoise: UNTIL_READ,
  timerlat: UNTIL_READ,
};

const named = process.argv.slice(2);
const seen = {};
for (const tracer of named.length > 0 ? named : (await listTracing()).tracers) {
  const command = ['sh', '-c', SCRIPTS[tracer] ?? 'load work 5'];
  // Tracing every function takes an emulator too long.
  const functions = /^(?:function|wakeup)/.test(tracer) ? ['ksys_lseek', 'schedule'] : undefined;
  seen[tracer] = await record(`tracer-${tracer}`, { tracer, command, functions });
}
console.log(JSON.stringify(seen));
