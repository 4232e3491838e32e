import { posix } from 'node:path';

export const TRACEFS = '/sys/kernel/tracing';

/** The last two are Android's and older manuals' names for debugfs. */
const MOUNT_POINTS = [TRACEFS, '/sys/kernel/debug/tracing', '/d/tracing', '/debug/tracing'];

/** Empty for the root of tracefs, and null outside it. */
export function pathInTracefs(absolute: string): string | null {
  const mountPoint = MOUNT_POINTS.find((point) => `${absolute}/`.startsWith(`${point}/`));
  return mountPoint === undefined ? null : absolute.slice(mountPoint.length + 1);
}

export function isInOrAboveTracefs(absolute: string): boolean {
  const isAbove = MOUNT_POINTS.some((point) => point.startsWith(posix.join(absolute, '/')));
  return isAbove || pathInTracefs(absolute) !== null;
}
