# Runs inside the guest, and leaves what happened in the folder $1 for console.test.ts to judge.
root=$PWD results=$1
export RINGMILL_STATE_DIR=/tmp/journals RINGMILL_SWITCHES=/tmp/switches.json
[[ -e /boot/busybox && $(cat /proc/cmdline) == *nokaslr* ]] ||
  { echo 'This changes tracefs, so it runs only under kernel-vm.' >&2; exit 2; }
mkdir /tmp/work && cd /tmp/work || exit 1

scenario() {
  local name=$1
  shift
  timeout -s KILL 900 "$@" >"$name.stdout" 2>"$name.stderr"
  echo $? >"$name.status"
  ls /sys/kernel/tracing/instances $RINGMILL_STATE_DIR $RINGMILL_SWITCHES 2>/dev/null |
    grep -v ':$' >"$name.left"
}

scenario record ringmill record -e print -o record --metadata "$root/test/samples/stored/metadata-v1.json" \
  -- node "$root/examples/emit.js"

scenario extract sh -c "node '$root/examples/emit.js' && ringmill extract -o extract --metadata app.json"

# This program is running before any console starts, and outlives them all.
cat >program.mjs <<PROGRAM
import { defineModule, saveMetadata } from '$root/lib/api/emit.js';
const app = defineModule('app', { events: { tick: { fields: { count: 'u32' } } } });
saveMetadata('program.json');
let count = 0;
setInterval(() => {
  app.log('tock');
  app.events.tick({ count: ++count });
}, 50);
PROGRAM
node program.mjs &
program=$!
until [[ -s program.json ]]; do sleep 0.2; done

scenario hunt ringmill console -e sched_switch -C mono --metadata program.json <<'SCRIPT'
filter reject all
filter accept module app
triggerdelay 6
trigger tick
triggerwait 600
dump 7
echo == hot
hot disable log
trigger off
run
sleep 5
pause
dump 3
hot enable all
echo == stream
trigger tick
stream streamed.dat
echo == monitor
monitor
echo == hist
filter accept all
hist sched_switch keys=next_comm
save saved.dat
SCRIPT

scenario own ringmill console -C mono <<'SCRIPT'
filter reject all
filter accept module console
trigger api_return
logwrite
triggerwait 600
dump
echo == clock
trigger off
timestamp calc 2
overhead
hdr
SCRIPT

scenario hints ringmill console <<'SCRIPT'
live
trigger sched_switch
hot disable log
logwrite unheard
hot enable all
SCRIPT

# A script would end at the error, so this goes on as the prompt does.
cat >slip.mjs <<PROGRAM
import { Session } from '$root/dist/commands/console/session.js';
import { Shell } from '$root/dist/commands/console/shell.js';
const print = async (lines) => console.log(lines.join('\\n'));
const session = new Session({ print, note: console.error }, {}, {});
const shell = new Shell(session);
for (const line of ['trigger debug_str', 'logwrite kept', 'triggerwait 600', 'live nosuch', 'dump']) {
  await shell.execute(line).catch(({ message }) => console.error(message));
}
await session.close();
PROGRAM
RINGMILL_SWITCHES=/tmp/unwatched.json scenario slip node slip.mjs

scenario counter ringmill console -C counter <<<'timestamp calc 2'

cat >interrupt.sh <<'SHELL'
printf 'monitor\necho after\nmonitor\n' >interrupt.script
ringmill console --source interrupt.script &
until grep -q tock interrupt.stdout; do sleep 0.2; done
kill -INT $!
until grep -q after interrupt.stdout; do sleep 0.2; done
kill -TERM $!
wait $!
SHELL
scenario interrupt bash interrupt.sh

kill $program
cp -r . "$results"
