// Takes a capture out of a zip archive, into a temporary file. No name in it touches the disk.

import { posix } from 'node:path';
import type { Readable } from 'node:stream';
import { crc32 } from 'node:zlib';
import { type Entry, fromFd, type ZipFile } from 'yauzl';
import { damagedInput, orElse, RingmillError } from '../base/error.js';
import { listSome } from '../base/text.js';
import { takeTurn } from '../base/turns.js';
import type { OpenFile } from './file.js';
import { SNIFFED_BYTES, showsTraceText, sniff } from './sniff.js';
import { appendTo, createTemporaryFile, type SpoolContext, spoolAnything } from './spool.js';
import { loadBytes, plainBytesAt, type StoredBytes } from './stored-bytes.js';
import type { FileTree } from './tracefs/tree.js';

/** A copy of tracefs and the folder of `perf record --threads` are captures of many files. */
const OF_A_FOLDER = /(?:^|\/)(?:(?:events|formats)\/header_page|data\.0)$/;
// macOS adds a file of attributes for each real one.
const NO_FILE = /\/$|(?:^|\/)(?:__MACOSX\/|\._)/;

const nameOf = ({ fileName }: Entry): string =>
  posix.normalize(String(fileName).replaceAll('\\', '/')).replace(/^\/+/, '');

const zipDamage = (error: unknown): RingmillError =>
  error instanceof RingmillError
    ? error
    : damagedInput(`the zip archive is cut short or damaged (${(error as Error).message})`);

function listEntries({ fd }: OpenFile): Promise<[ZipFile, Entry[]]> {
  return new Promise((resolve, reject) => {
    fromFd(fd, { autoClose: false, decodeStrings: false }, (error, zip) => {
      if (error) return reject(zipDamage(error));
      const entries: Entry[] = [];
      zip.on('entry', (entry: Entry) => NO_FILE.test(nameOf(entry)) || entries.push(entry));
      zip.on('error', (failure) => reject(zipDamage(failure)));
      zip.on('end', () => resolve([zip, entries]));
    });
  });
}

async function* piecesOf(zip: ZipFile, entry: Entry): AsyncGenerator<Uint8Array> {
  if (entry.isEncrypted() || ![0, 8].includes(entry.compressionMethod)) {
    const problem = entry.isEncrypted()
      ? 'is encrypted'
      : 'is packed by another method than deflate';
    throw new RingmillError(
      'UNSUPPORTED_INPUT',
      `${nameOf(entry)} in the zip archive ${problem}; unpack it first`,
    );
  }
  let checksum = 0;
  try {
    const stream = await new Promise<Readable>((resolve, reject) =>
      zip.openReadStream(entry, (error, opened) => (error ? reject(error) : resolve(opened))),
    );
    for await (const piece of stream) {
      checksum = crc32(piece, checksum);
      yield piece;
    }
  } catch (error) {
    throw zipDamage(error);
  }
  if (checksum !== entry.crc32)
    throw damagedInput(`${nameOf(entry)} in the zip archive fails its checksum`);
}

async function headOf(zip: ZipFile, entry: Entry): Promise<Buffer> {
  let head = Buffer.alloc(0);
  try {
    for await (const piece of piecesOf(zip, entry)) {
      head = Buffer.concat([head, piece]);
      if (head.length >= SNIFFED_BYTES) break;
    }
  } catch (error) {
    // Reading the whole entry says what is wrong, if it is the one.
    if (!(error instanceof RingmillError)) throw error;
  }
  return head.subarray(0, SNIFFED_BYTES);
}

/** Among other files, a text counts only if it shows a trace, and only if no binary capture is there. */
async function chooseEntry(zip: ZipFile, entries: Entry[], context: SpoolContext): Promise<Entry> {
  if (entries.length === 1) return entries[0];
  const [binaries, others]: Entry[][] = [[], []];
  for (const entry of entries) {
    const head = await headOf(zip, entry);
    const kind = orElse(null, () => sniff(head, ''));
    if (kind === 'trace.dat' || kind === 'perf.data' || kind === 'Perfetto') binaries.push(entry);
    else if (kind === 'text' ? showsTraceText(head.toString('latin1')) : kind) others.push(entry);
    await takeTurn(context.signal);
  }
  const found = binaries.length > 0 ? binaries : others;
  if (found.length === 1) return found[0];
  const problem =
    found.length === 0
      ? `holds no capture${entries.length > 0 ? ` (${listSome(entries.map(nameOf))})` : ''}`
      : `holds several captures (${listSome(found.map(nameOf))}); unpack the one to read`;
  throw new RingmillError('UNSUPPORTED_INPUT', `the zip archive ${context.name} ${problem}`);
}

async function unpackAll(zip: ZipFile, entries: Entry[], context: SpoolContext): Promise<FileTree> {
  const { files, signal } = context;
  const fd = createTemporaryFile(files);
  const members = new Map<string, StoredBytes>();
  let endOffset = 0;
  for (const entry of entries) {
    const offset = endOffset;
    for await (const piece of piecesOf(zip, entry)) {
      endOffset += appendTo(fd, [piece]);
      await takeTurn(signal);
    }
    members.set(nameOf(entry), plainBytesAt(fd, offset, endOffset - offset));
  }
  const locate = (path: string): StoredBytes => members.get(path) as StoredBytes;
  const read = (path: string): Uint8Array => loadBytes(locate(path), path);
  return { kind: 'folder', paths: [...members.keys()], damage: [], locate, read, files };
}

export async function unzip(file: OpenFile, context: SpoolContext): Promise<OpenFile | FileTree> {
  const [zip, entries] = await listEntries(file);
  if (entries.some((entry) => OF_A_FOLDER.test(nameOf(entry))))
    return unpackAll(zip, entries, context);
  return spoolAnything(piecesOf(zip, await chooseEntry(zip, entries, context)), context);
}
