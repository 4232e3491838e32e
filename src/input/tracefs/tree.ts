import { type Dirent, readdirSync, statfsSync } from 'node:fs';
import { join } from 'node:path';
import { RingmillError } from '../../base/error.js';
import type { DamageSite } from '../capture.js';
import { type OpenFiles, unreadable } from '../file.js';
import { loadBytes, plainBytesAt, type StoredBytes } from '../stored-bytes.js';

/** The files of a folder or an archive, by their paths within it. */
export interface FileTree {
  readonly kind: string;
  readonly paths: readonly string[];
  readonly damage: readonly DamageSite[];
  /** The file stays open as long as the capture. */
  locate(path: string): StoredBytes;
  read(path: string): Uint8Array;
  /** The capture's, for a list that has to be rewritten. */
  readonly files: OpenFiles;
}

export const TRACEFS_MAGIC = 0x74726163;
// Room for a few folders around `instances/NAME/events/SYSTEM/EVENT/format`.
const DEEPEST_FOLDER = 7;
const MAX_FOLDER_COUNT = 200_000;
const TRACEFS_FOLDERS = /^(?:events|formats|per_cpu|traces|instances)$/;
// A copy may sit this far inside the folder that was named.
const DEEPEST_ROOT = 3;

function listFiles(root: string): string[] {
  const paths: string[] = [];
  let folderCount = 0;
  const visit = (parts: readonly string[]): void => {
    const isInside = parts.some((part) => TRACEFS_FOLDERS.test(part));
    if (parts.length > (isInside ? DEEPEST_FOLDER : DEEPEST_ROOT)) return;
    if (++folderCount > MAX_FOLDER_COUNT) {
      throw new RingmillError('UNSUPPORTED_INPUT', `${root} is too large to be a copy of tracefs`);
    }
    const entries: Dirent[] = readdirSync(join(root, ...parts), { withFileTypes: true });
    for (const entry of entries) {
      if (entry.isDirectory()) visit([...parts, entry.name]);
      else paths.push([...parts, entry.name].join('/'));
    }
  };
  visit([]);
  return paths;
}

export function openFolder(root: string, files: OpenFiles): FileTree {
  let paths: string[];
  try {
    if (statfsSync(root).type === TRACEFS_MAGIC) {
      throw new RingmillError(
        'UNSUPPORTED_INPUT',
        `${root} is a live tracefs, not a copy; save it with \`trace-cmd extract\` first`,
      );
    }
    paths = listFiles(root);
  } catch (error) {
    throw unreadable((error as NodeJS.ErrnoException).path ?? root, error);
  }
  const locate = (path: string): StoredBytes => {
    const { fd, sizeBytes } = files.open(join(root, path));
    return plainBytesAt(fd, 0, sizeBytes);
  };
  const read = (path: string): Uint8Array => {
    const stored = locate(path);
    const bytes = loadBytes(stored, path);
    files.close(stored.fd);
    return bytes;
  };
  return { kind: 'folder', paths, damage: [], locate, read, files };
}
