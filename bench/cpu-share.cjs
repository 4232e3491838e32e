// Preloaded into a job. At its exit this writes the CPU seconds of the calling thread and of all.
const { readFileSync, writeFileSync } = require('node:fs');

process.on('exit', () => {
  const callerNs = readFileSync('/proc/thread-self/schedstat', 'latin1').split(' ')[0];
  const { user, system } = process.cpuUsage();
  writeFileSync(
    process.env.CPU_SHARE_FILE,
    JSON.stringify([callerNs / 1e9, (user + system) / 1e6]),
  );
});
