import { expect, test } from 'vitest';
import { guessArchitecture, syscallName } from '../../dist/format/syscall-names.js';
import { ringmill, scratchFile } from '../support/run.js';

test.each([
  ['x86-64', { 0: 'read', 4: 'newstat', 63: 'newuname', 166: 'umount', 435: 'clone3' }],
  ['x86-64', { '-1': null, 134: null, 400: null, 453: 'map_shadow_stack', 512: null }],
  ['i386', { 3: 'read', 13: 'time32', 17: null, 192: 'mmap_pgoff', 403: 'clock_gettime' }],
  ['arm64', { 63: 'read', 79: 'newfstatat', 92: 'arm64_personality', 222: 'mmap', 403: null }],
  ['arm', { 3: 'read', 90: null, 119: null, 192: 'mmap_pgoff', 447: null, 462: 'mseal' }],
])('names calls on %s: %j', (architecture, names) => {
  for (const [number, name] of Object.entries(names)) {
    expect(syscallName(architecture, Number(number))).toBe(name && `sys_${name}`);
  }
});

test.each(['x86-64', 'i386', 'arm64', 'arm'])(
  'names the calls after 6.12 on %s',
  (architecture) => {
    const names = {
      336: { 'x86-64': 'uprobe', i386: 'perf_event_open', arm64: null, arm: 'ppoll_time32' }[
        architecture
      ],
      463: 'setxattrat',
      464: 'getxattrat',
      465: 'listxattrat',
      466: 'removexattrat',
      467: 'open_tree_attr',
      468: 'file_getattr',
      469: 'file_setattr',
      470: 'listns',
      471: 'rseq_slice_yield',
      511: null,
    };
    for (const [number, name] of Object.entries(names)) {
      expect(syscallName(architecture, Number(number))).toBe(name && `sys_${name}`);
    }
  },
);

test.each([
  ['Linux box 6.12.0 x86_64', 8, [], 'x86-64'],
  ['Linux box 6.12.0 i686', 4, [], 'i386'],
  ['Linux box 6.12.0 aarch64\n', 8, [], 'arm64'],
  ['Linux box 6.12.0 armv8l', 8, [], 'arm64'],
  ['Linux x86_64 6.12.0 armv7l', 4, [], 'arm'],
  ['Linux arm 6.12.0 ppc64le', 8, ['msr/read_msr'], null],
  [null, 8, ['sched/sched_switch', 'irq_vectors/local_timer_entry'], 'x86-64'],
  [null, 4, ['x86_fpu/x86_fpu_init_state'], 'i386'],
  [null, 8, ['syscalls/sys_enter_arm64_personality'], 'arm64'],
  [null, 8, ['sched/sched_switch'], null],
])('takes %j with a long of %i bytes and %j for %s', (kernel, longBytes, tables, expected) => {
  const events = tables
    .map((table) => table.split('/'))
    .map(([system, name]) => ({ system, name }));
  expect(guessArchitecture({ kernel, longBytes, events })).toBe(expected);
});

test('an analysis says that it has no name for a number', () => {
  const lines = [471, 999].flatMap((id, at) => [
    `t-1 [000] ..... ${at}.000001: sys_enter: NR ${id} (0, 0, 0, 0, 0, 0)\n`,
    `t-1 [000] ..... ${at}.000002: sys_exit: NR ${id} = 0\n`,
  ]);
  const path = scratchFile(lines.join(''));
  const { stdout } = ringmill(['analyze', 'syscalls', path, '--arch', 'x86-64']);
  expect(stdout).toMatch(/rseq_slice_yield +471 /);
  expect(stdout).toMatch(/unknown_999 +999 /);
});
