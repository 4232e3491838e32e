import { expect, test } from 'vitest';
import { openTuned, TINY } from '../support/read.js';
import { scratchFile } from '../support/run.js';
import { eventLines, kernelText, recorded, reportOf } from './support.js';

async function linesOf(name, tuning = {}, options = {}) {
  return eventLines(await reportOf(await openTuned(recorded(name), tuning), options));
}

// A variable of the kernel's, and enums that the formats leave undefined.
const withoutUnknowable = (line) =>
  line.replace(/\b(page|mode)=\S+/g, '$1=?').replace(/ \w+,\d+,\d+ \[/, ' ? [');

test('of 650 events, only those that need the running kernel differ from its text', async () => {
  const want = eventLines(kernelText('many-events')).map(withoutUnknowable);
  const got = (await linesOf('many-events')).map(withoutUnknowable);
  const namesIn = (lines) => new Set(lines.flatMap((line) => /\d: (\w+)/.exec(line)?.[1] ?? []));
  expect(got).toHaveLength(want.length);
  expect((await (await openTuned(recorded('many-events'))).info()).tables).toHaveLength(650);
  expect([...namesIn(want.filter((line, index) => line !== got[index]))].sort()).toEqual([
    'jbd2_checkpoint_stats',
    'jbd2_run_stats',
    'scsi_dispatch_cmd_done',
    'scsi_dispatch_cmd_start',
    'tcp_send_reset',
    'writeback_single_inode',
    'writeback_single_inode_start',
  ]);
});

test('the function tracer and its stacks', async () => {
  expect(await linesOf('function')).toEqual(eventLines(kernelText('function')));
});

test('probes of every kind, synthetic events, and kernel and user stacks', async () => {
  // The kernel's times leave out those of discarded records, and no format names a probe's event.
  const comparable = (line) =>
    withoutUnknowable(line)
      .replace(/ +\d+\.\d{6}: /, ' ')
      .replace('(syscalls.sys_enter_openat) ', '');
  expect((await linesOf('probes-and-stacks')).map(comparable)).toEqual(
    eventLines(kernelText('probes-and-stacks')).map(comparable),
  );
});

test('a big-endian kernel', async () => {
  // That kernel hashed its pointers.
  const comparable = (line) => withoutUnknowable(line).replace(/\b[\da-f]{16}\b/g, '?');
  expect((await linesOf('big-endian')).map(comparable)).toEqual(
    eventLines(kernelText('big-endian')).map(comparable),
  );
});

test('a call graph', async () => {
  const want = eventLines(kernelText('function-graph'));
  expect(want).toHaveLength(1000);
  expect((await linesOf('function-graph')).slice(0, want.length)).toEqual(want);
});

test.each(['many-events', 'probes-and-stacks', 'function-graph'])(
  '%s reads the same in small slices and in workers',
  async (name) => {
    const whole = await linesOf(name);
    expect(await linesOf(name, TINY, { threads: 1 })).toEqual(whole);
    expect(await linesOf(name, TINY, { threads: 3, reuse: true })).toEqual(whole);
    expect(await linesOf(name, TINY, { threads: 1, stacks: true })).toEqual(whole);
    expect(await linesOf(name, TINY, { threads: 1, recipe: '' })).toEqual(whole);
  },
);

test.each(['function', 'big-endian'])(
  "the kernel's text of %s is printed as it was",
  async (name) => {
    const text = kernelText(name);
    const capture = await openTuned(scratchFile(Buffer.from(`# tracer: nop\n${text}`, 'latin1')));
    expect(eventLines(await reportOf(capture))).toEqual(eventLines(text));
  },
);
