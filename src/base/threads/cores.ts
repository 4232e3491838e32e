// How many cores this process may use. Node 20 counts those that it may run on, and ignores the
// quota that a container or a scheduler has set.
import { readFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { posix } from 'node:path';
import { orElse } from '../error.js';

const MOST_DEFAULT_THREADS = 8;

type ReadText = (path: string) => string;

const readOrEmpty: ReadText = (path) => orElse('', () => readFileSync(path, 'latin1'));

/** mountinfo writes a space as \040. */
function unescaped(path: string): string {
  return path.replace(/\\([0-7]{3})/g, (_, digits) =>
    String.fromCharCode(Number.parseInt(digits, 8)),
  );
}

/** The folders of this process's cgroup and of those above it, in either version of cgroups. */
function cgroupFolders(read: ReadText): string[] {
  const memberships = [...read('/proc/self/cgroup').matchAll(/^\d+:([^:\n]*):(.*)$/gm)];
  const mounts = read('/proc/self/mountinfo').matchAll(
    /^(?:\S+ ){3}(\S+) (\S+) .* - (cgroup2?) \S+ (\S+)$/gm,
  );
  return [...mounts].flatMap(([, root, mountPoint, type, options]) => {
    const controller = type === 'cgroup2' ? '' : 'cpu';
    if (type === 'cgroup' && !options.split(',').includes(controller)) return [];
    const own = memberships.find(([, names]) => names.split(',').includes(controller))?.[2] ?? '/';
    const steps = posix.relative(unescaped(root), own).split('/');
    const below = steps[0] === '..' ? [] : steps;
    const top = unescaped(mountPoint);
    return [top, ...below.map((_, index) => posix.join(top, ...below.slice(0, index + 1)))];
  });
}

/** In cores; infinite if there is none. Tests give `read`. */
export function cpuQuota(read: ReadText = readOrEmpty): number {
  const quotas = cgroupFolders(read).map((folder) => {
    const text =
      read(`${folder}/cpu.max`) ||
      `${read(`${folder}/cpu.cfs_quota_us`)} ${read(`${folder}/cpu.cfs_period_us`)}`;
    const [quotaUs, periodUs] = text.split(/\s+/).map(Number);
    return quotaUs > 0 && periodUs > 0 ? quotaUs / periodUs : Number.POSITIVE_INFINITY;
  });
  return Math.min(...quotas);
}

let quota: number | undefined;

export function defaultThreadCount(): number {
  // Reading it takes a millisecond, which is as long as a small job takes.
  quota ??= cpuQuota();
  return Math.min(availableParallelism(), Math.ceil(quota), MOST_DEFAULT_THREADS);
}
