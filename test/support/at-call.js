// Given to `node --import`, it acts at an exact moment of a command. AT_CALL holds, as JSON:
//   call     `slice` for each slice that is done, in a worker or not; or a function of node:fs
//   match    a pattern for that function's arguments
//   count    at which such call to act, from 1
//   signals  those that the process sends to itself; without any, it prints a line and waits for
//            its standard input to end
import fs from 'node:fs';
import { createRequire, syncBuiltinESMExports } from 'node:module';
import { fileURLToPath } from 'node:url';

const { call, match = '', count = 1, signals } = JSON.parse(process.env.AT_CALL);
const require = createRequire(import.meta.url);
const sleep = (ms) => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);
let seenCount = 0;

function reach() {
  if (++seenCount === count) {
    for (const signal of signals ?? []) process.kill(process.pid, signal);
    if (!signals) fs.writeSync(1, 'waiting\n');
    if (!signals) fs.readFileSync(0);
  }
  // As a slow consumer does, this lets the workers get ahead.
  if (call === 'slice' && seenCount >= count) sleep(30);
}

function wrap(owner, name, around) {
  const original = owner[name];
  owner[name] = function (...args) {
    return around(() => original.apply(this, args), args);
  };
}

if (call === 'slice') {
  const addon = require('node-gyp-build')(fileURLToPath(new URL('../..', import.meta.url)));
  wrap(addon, 'finishSlice', (proceed) => {
    reach();
    return proceed();
  });
  wrap(require('piscina').Piscina.prototype, 'run', (proceed) => proceed().finally(reach));
} else {
  wrap(fs, call, (proceed, args) => {
    if (new RegExp(match).test(args.join(' '))) reach();
    return proceed();
  });
  syncBuiltinESMExports();
}
