// What reading and writing both need to know of a path.
import { type BigIntStats, fstatSync, statSync } from 'node:fs';

/** Names a file, by whichever path or link it is reached. */
export type FileId = string;

// An inode's number is used again once its file is gone; the time of birth tells the two apart.
const idOf = ({ dev, ino, birthtimeNs }: BigIntStats): FileId => `${dev}:${ino}:${birthtimeNs}`;

/** Takes a path or a descriptor. Null if there is no such file. */
export function fileIdOf(file: string | number): FileId | null {
  try {
    const options = { bigint: true } as const;
    return idOf(typeof file === 'number' ? fstatSync(file, options) : statSync(file, options));
  } catch {
    return null;
  }
}

export function isUrl(path: string): boolean {
  return /^[a-z][a-z\d+.-]*:\/\//i.test(path);
}
