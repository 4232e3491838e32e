import { posix } from 'node:path';
import { extract } from 'tar-stream';
import { damagedInput, throwIfAborted } from '../../base/error.js';
import { type DamageSite, damageSite } from '../capture.js';
import { type OpenFile, type OpenFiles, readAt } from '../file.js';
import { loadBytes, plainBytesAt, type StoredBytes } from '../stored-bytes.js';
import type { FileTree } from './tree.js';

const HEADER_BYTES = 512;
const READ_BYTES = 1 << 20;

function normalized(path: string): string {
  return posix.normalize(path).replace(/^\/+/, '');
}

/** Notes where each member is. Nothing is extracted, so no name in the archive touches the disk. */
export async function openTar(
  file: OpenFile,
  signal: AbortSignal | undefined,
  files: OpenFiles,
): Promise<FileTree> {
  const members = new Map<string, StoredBytes | null>();
  const damage: DamageSite[] = [];
  const parser = extract();
  parser.on('entry', (header, body, next) => {
    const offset = (header as { byteOffset?: number }).byteOffset ?? file.sizeBytes;
    const sizeBytes = Math.max(Math.min(header.size ?? 0, file.sizeBytes - offset), 0);
    const path = normalized(header.name);
    if (header.type === 'file') members.set(path, plainBytesAt(file.fd, offset, sizeBytes));
    else if (header.type === 'link') {
      members.set(path, members.get(normalized(header.linkname ?? '')) ?? null);
    } else if (header.type !== 'directory') members.set(path, null);
    body.on('error', () => {}); // The parser reports it too.
    // A folder has no body, and the parser never ends that of one that claims a size.
    if (header.type === 'directory') next();
    else body.on('end', next);
    body.resume();
  });
  let failure: Error | undefined;
  let wake = (): void => {};
  parser.on('error', (error: Error) => (failure = error));
  parser.on('drain', () => wake());
  const closed = new Promise<void>((resolve) => parser.on('close', resolve));
  let lastHeader: Uint8Array = new Uint8Array();
  for (let offset = 0; offset < file.sizeBytes && !failure; offset += READ_BYTES) {
    throwIfAborted(signal);
    const bytes = readAt(file.fd, offset, READ_BYTES);
    lastHeader = bytes.subarray(-HEADER_BYTES);
    const drained = new Promise<void>((resolve) => (wake = resolve));
    if (!parser.write(bytes)) await Promise.race([drained, closed]);
  }
  parser.end(null);
  await closed;
  // A whole archive ends with blank headers.
  if (failure || lastHeader.some((byte) => byte !== 0)) {
    damage.push(damageSite('the tar archive is cut short or damaged'));
  }
  const locate = (path: string): StoredBytes => {
    const stored = members.get(path);
    if (stored) return stored;
    throw damagedInput(`${path} is a link or a sparse file; make the archive with \`tar -ch\``);
  };
  const read = (path: string): Uint8Array => loadBytes(locate(path), path);
  return { kind: 'tar archive', paths: [...members.keys()], damage, locate, read, files };
}
