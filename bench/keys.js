// What an analysis keeps for each distinct key, from two captures that differ only in their number.
import { appendFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { measure, printHead, printRow, RINGMILL, WORK } from './measure.js';

const KEY_COUNTS = [1e6, 2e6];
const STEP_COUNT = 2e6;
const STEPS_PER_WRITE = 1e4;

const spanEvents = (key) => [
  `tracing_mark_write: B|1|frame number ${key}`,
  'tracing_mark_write: E|1',
];

function threadEvents(key) {
  const side = (name, pid) => `${name}_comm=worker ${name}_pid=${pid} ${name}_prio=120`;
  const change = (from, to) =>
    `sched_switch: ${side('prev', from)} prev_state=S ==> ${side('next', to)}`;
  const pid = 100 + key;
  return [
    `sched_waking: comm=worker pid=${pid} prio=120 target_cpu=000`,
    change(0, pid),
    change(pid, 0),
  ];
}

/** A trace.dat, made by way of text. */
function makeCapture(eventsOf, keyCount) {
  const [text, path] = ['txt', 'dat'].map((ending) => join(WORK, `keys-${keyCount}.${ending}`));
  writeFileSync(text, '# tracer: nop\n');
  let timeUs = 0;
  const lineOf = (event) => `a-1 [000] ..... ${(++timeUs / 1e6).toFixed(6)}: ${event}\n`;
  for (let first = 0; first < STEP_COUNT; first += STEPS_PER_WRITE) {
    const steps = Array.from({ length: STEPS_PER_WRITE }, (_, at) =>
      eventsOf((first + at) % keyCount),
    );
    appendFileSync(text, steps.flat().map(lineOf).join(''));
  }
  measure([...RINGMILL, 'convert', text, '-o', path, '--overwrite']);
  rmSync(text);
  return path;
}

const CASES = [
  ['span name', spanEvents, ['markers']],
  ['PID', threadEvents, ['cpu', 'wakeup', 'offcpu']],
];

export function run() {
  const sizes = KEY_COUNTS.map((count) => `MiB at ${count / 1e6} million`);
  printHead('analysis', 'key', ...sizes, 'bytes for each further key');
  for (const [key, eventsOf, names] of CASES) {
    const paths = KEY_COUNTS.map((count) => makeCapture(eventsOf, count));
    for (const name of names) {
      const peaks = paths.map((path) => measure([...RINGMILL, 'analyze', name, path]).peakMiB);
      const keyBytes = ((peaks[1] - peaks[0]) * 2 ** 20) / (KEY_COUNTS[1] - KEY_COUNTS[0]);
      printRow(`\`${name}\``, key, ...peaks, Math.round(keyBytes));
    }
  }
}
