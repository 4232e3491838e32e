import fc from 'fast-check';
import { expect, test } from 'vitest';
import { atOnce, sortInSteps } from '../../dist/base/steps.js';
import { cpuQuota, memoryLimit, threadCountOf } from '../../dist/base/threads/limits.js';
import { SEEDED } from '../support/model.js';

const V2 = '30 22 0:26 / /sys/fs/cgroup rw,nosuid shared:9 - cgroup2 cgroup2 rw,nsdelegate\n';
const v1 = (root) =>
  '31 22 0:27 / /sys/fs/cgroup/cpuset rw - cgroup cgroup rw,cpuset\n' +
  `32 22 0:28 ${root} /sys/fs/cgroup/cpu,cpuacct rw - cgroup cgroup rw,cpu,cpuacct\n`;

test.each([
  ["a container's own", V2, '0::/\n', { 'cpu.max': '150000 100000\n' }, 1.5],
  [
    'the tightest on the way up',
    V2,
    '0::/pods/pod/app\n',
    {
      'pods/cpu.max': '800000 100000\n',
      'pods/pod/cpu.max': '100000 50000\n',
      'pods/pod/app/cpu.max': 'max 100000\n',
      'pods/other/cpu.max': '100000 100000\n',
    },
    2,
  ],
  [
    'that of version 1, mounted from within the tree',
    v1('/docker'),
    '5:cpuset:/\n4:cpu,cpuacct:/docker/app\n',
    {
      'cpu,cpuacct/cpu.cfs_quota_us': '-1\n',
      'cpu,cpuacct/cpu.cfs_period_us': '100000\n',
      'cpu,cpuacct/app/cpu.cfs_quota_us': '300000\n',
      'cpu,cpuacct/app/cpu.cfs_period_us': '100000\n',
    },
    3,
  ],
  ['none without a limit', V2, '0::/app\n', { 'app/cpu.max': 'max 100000\n' }, Infinity],
  ['none without cgroups', '', '', {}, Infinity],
])('the CPU quota is %s', (_, mountinfo, cgroup, files, expected) => {
  const own = { '/proc/self/mountinfo': mountinfo, '/proc/self/cgroup': cgroup };
  const read = (path) => own[path] ?? files[path.replace('/sys/fs/cgroup/', '')] ?? '';
  expect(cpuQuota(read)).toBe(expected);
});

const V1_MEMORY = '33 22 0:29 / /sys/fs/cgroup/memory rw - cgroup cgroup rw,memory\n';

test.each([
  [
    'the tightest on the way up',
    V2,
    '0::/a/b\n',
    { 'a/memory.max': '900\n', 'a/b/memory.max': 'max\n' },
    900,
  ],
  ['the one that throttles', V2, '0::/\n', { 'memory.max': '900\n', 'memory.high': '700\n' }, 700],
  [
    'that of version 1',
    v1('/') + V1_MEMORY,
    '7:memory:/a\n',
    { 'memory/a/memory.limit_in_bytes': '800\n' },
    800,
  ],
  ['none without a limit', V2, '0::/a\n', { 'a/memory.max': 'max\n' }, Infinity],
])('the memory limit is %s', (_, mountinfo, cgroup, files, expected) => {
  const own = { '/proc/self/mountinfo': mountinfo, '/proc/self/cgroup': cgroup };
  const read = (path) => own[path] ?? files[path.replace('/sys/fs/cgroup/', '')] ?? '';
  expect(memoryLimit(read)).toBe(expected);
});

const MIB = 2 ** 20;

test.each([
  [2, 65_536, {}, 2],
  [64, 65_536, {}, 64],
  [64, 1024, {}, 7],
  [4, 256, {}, 1],
  [2, 65_536, { threads: 64 }, 7],
  [2, 65_536, { threads: 64, memoryBytes: 5000 * MIB }, 64],
  [64, 65_536, { memoryBytes: 256 * MIB }, 2],
  [64, 65_536, { memoryBytes: 1 }, 1],
  [64, 65_536, { threads: 3 }, 3],
])('%i cores and %i MiB, with %o, give %i threads', (coreCount, mib, given, expected) => {
  expect(threadCountOf(given, 0, { coreCount, memoryBytes: mib * MIB })).toBe(expected);
});

test('what each worker holds beyond the usual leaves room for fewer', () => {
  expect(threadCountOf({}, 44 * MIB, { coreCount: 8, memoryBytes: 65_536 * MIB })).toBe(4);
});

test('sorting in steps gives what a stable sort gives', () => {
  const counts = fc.oneof(fc.nat(50_000), fc.constantFrom(0, 1, 8192, 8193, 16_384, 24_577));
  fc.assert(
    fc.property(counts, fc.constantFrom(0, 1, -1, 7919), (count, stride) => {
      const items = Array.from({ length: count }, (_, index) => index);
      const keyOf = (index) => (index * stride) % 30_011;
      const compare = (left, right) => keyOf(left) - keyOf(right);
      expect(atOnce(sortInSteps(items, compare)).join()).toBe(items.toSorted(compare).join());
    }),
    SEEDED,
  );
});
