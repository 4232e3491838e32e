// How many workers a job gets. Node 20 counts the cores that the process may run on and the
// machine's memory, and ignores the limits that a container or a scheduler has set.
import { readFileSync } from 'node:fs';
import { availableParallelism, totalmem } from 'node:os';
import { posix } from 'node:path';
import { orElse } from '../error.js';

/** What a job may use. Neither changes its result. */
export interface Resources {
  /** The most workers to decode with. Default: one for each core. */
  threads?: number;
  /**
   * The memory to plan for: no more workers start than fit in it. Default: 64 MiB for each core and
   * at least 512 MiB, but at most half of what the process may use.
   */
  memoryBytes?: number;
}

export const RESOURCE_KEYS = ['threads', 'memoryBytes'] as const;

// Each job's slices are sized to these, which docs/performance.md measures.
const CALLER_BYTES = 112 << 20;
const WORKER_BYTES = 56 << 20;
const DEFAULT_BYTES_PER_CORE = 64 << 20;
const LEAST_DEFAULT_BYTES = 512 * 2 ** 20;

type ReadText = (path: string) => string;

const readOrEmpty: ReadText = (path) => orElse('', () => readFileSync(path, 'latin1'));

/** mountinfo writes a space as \040. */
function unescaped(path: string): string {
  return path.replace(/\\([0-7]{3})/g, (_, digits) =>
    String.fromCharCode(Number.parseInt(digits, 8)),
  );
}

/** The folders of this process's cgroup and of those above it, in either version of cgroups. */
function cgroupFolders(read: ReadText, resource: 'cpu' | 'memory'): string[] {
  const memberships = [...read('/proc/self/cgroup').matchAll(/^\d+:([^:\n]*):(.*)$/gm)];
  const mounts = read('/proc/self/mountinfo').matchAll(
    /^(?:\S+ ){3}(\S+) (\S+) .* - (cgroup2?) \S+ (\S+)$/gm,
  );
  return [...mounts].flatMap(([, root, mountPoint, type, options]) => {
    const controller = type === 'cgroup2' ? '' : resource;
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
  const quotas = cgroupFolders(read, 'cpu').map((folder) => {
    const text =
      read(`${folder}/cpu.max`) ||
      `${read(`${folder}/cpu.cfs_quota_us`)} ${read(`${folder}/cpu.cfs_period_us`)}`;
    const [quotaUs, periodUs] = text.split(/\s+/).map(Number);
    return quotaUs > 0 && periodUs > 0 ? quotaUs / periodUs : Number.POSITIVE_INFINITY;
  });
  return Math.min(...quotas);
}

/** In bytes; infinite if there is none. Above `memory.high` the kernel slows the process down. */
export function memoryLimit(read: ReadText = readOrEmpty): number {
  const limits = cgroupFolders(read, 'memory').flatMap((folder) =>
    ['max', 'high', 'limit_in_bytes'].map((name) => Number(read(`${folder}/memory.${name}`))),
  );
  return Math.min(...limits.filter((limit) => limit > 0));
}

export interface Machine {
  readonly coreCount: number;
  readonly memoryBytes: number;
}

let machine: Machine | undefined;

function thisMachine(): Machine {
  // Reading them takes a millisecond, which is as long as a small job takes.
  machine ??= {
    coreCount: Math.min(availableParallelism(), Math.ceil(cpuQuota())),
    memoryBytes: Math.min(totalmem(), memoryLimit()),
  };
  return machine;
}

/** With 1, the calling thread does the work. Each worker holds `extraBytes` more than is usual. */
export function threadCountOf(
  given: Resources,
  extraBytes = 0,
  limits: Machine = thisMachine(),
): number {
  const usualBytes = Math.max(limits.coreCount * DEFAULT_BYTES_PER_CORE, LEAST_DEFAULT_BYTES);
  const { threads = limits.coreCount, memoryBytes = Math.min(usualBytes, limits.memoryBytes / 2) } =
    given;
  return Math.max(
    Math.min(threads, Math.floor((memoryBytes - CALLER_BYTES) / (WORKER_BYTES + extraBytes))),
    1,
  );
}

/** To hand on to another job, without the options that are about this one. */
export function resourcesOf({ threads, memoryBytes }: Resources): Resources {
  return { threads, memoryBytes };
}
