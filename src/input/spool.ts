// Slices need to seek, so what arrives as a stream goes to a temporary file first.

import { mkdtempSync, openSync, rmSync, writeSync, writevSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import {
  invalidArgument,
  isDamage,
  RingmillError,
  systemErrorText,
  throwIfAborted,
} from '../base/error.js';
import type { Resources } from '../base/threads/limits.js';
import { takeTurn } from '../base/turns.js';
import { type DamageSite, damageSite } from './capture.js';
import { type OpenFile, type OpenFiles, readAt, unreadable } from './file.js';
import { isHtml, notACapture, SNIFFED_BYTES, showsTraceText, sniff } from './sniff.js';
import { plainBytesAt, type StoredBytes } from './stored-bytes.js';

export interface SpoolContext {
  /** What messages call the input. */
  readonly name: string;
  readonly files: OpenFiles;
  readonly damage: DamageSite[];
  readonly signal: AbortSignal | undefined;
  /** For parsing text. */
  readonly resources?: Resources;
  /** Of an indexed capture. Tests shrink it. */
  readonly blockBytes?: number;
}

// How much other text may come before the trace, in a stream.
const LONGEST_BANNER_BYTES = 1 << 20;
const LONGEST_VIEWER_BYTES = 32 << 20;

function inTemporaryFolder<T>(action: () => T): T {
  try {
    return action();
  } catch (cause) {
    throw new RingmillError(
      'OUTPUT_FAILED',
      `cannot unpack the capture in ${tmpdir()}: ${systemErrorText(cause)}. ` +
        'Set TMPDIR to a folder with room for it',
      { cause },
    );
  }
}

// The file has no name, so nothing is left behind however the process ends.
function createNamelessFile(): number {
  const folder = mkdtempSync(join(tmpdir(), 'ringmill-'));
  try {
    return openSync(join(folder, 'capture'), 'wx+', 0o600);
  } finally {
    rmSync(folder, { recursive: true });
  }
}

/** A stream that is waiting for its writer would not notice the signal by itself. */
async function* untilAborted<T>(items: AsyncIterable<T>, signal?: AbortSignal): AsyncGenerator<T> {
  const iterator = items[Symbol.asyncIterator]();
  let stop = (): void => {};
  const onAbort = (): void => stop();
  signal?.addEventListener('abort', onAbort);
  try {
    for (;;) {
      throwIfAborted(signal);
      const next = await new Promise<IteratorResult<T> | null>((resolve, reject) => {
        stop = () => resolve(null);
        iterator.next().then(resolve, reject);
      });
      if (next?.done) return;
      if (next) yield next.value;
    }
  } finally {
    signal?.removeEventListener('abort', onAbort);
    iterator.return?.().catch(() => {});
  }
}

/** The capture's files own it. */
export function createTemporaryFile(files: OpenFiles): number {
  return files.adopt(inTemporaryFolder(createNamelessFile));
}

/** Writes to the end of a temporary file, and returns how many bytes that was. */
export function appendTo(fd: number, pieces: readonly Uint8Array[]): number {
  return inTemporaryFolder(() => {
    let skippedBytes = writevSync(fd, pieces);
    let sizeBytes = 0;
    for (const piece of pieces) {
      // After a short write, the next one names the cause.
      for (let at = skippedBytes; at < piece.length; ) at += writeSync(fd, piece, at);
      skippedBytes = Math.max(skippedBytes - piece.length, 0);
      sizeBytes += piece.length;
    }
    return sizeBytes;
  });
}

export function storeIn(files: OpenFiles, bytes: Uint8Array): StoredBytes {
  const fd = createTemporaryFile(files);
  return plainBytesAt(fd, 0, appendTo(fd, [bytes]));
}

/** `check` sees the file after each piece, and may throw. */
export async function spoolAnything(
  pieces: Iterable<Uint8Array> | AsyncIterable<Uint8Array>,
  { name, files, damage, signal }: SpoolContext,
  check: (file: OpenFile) => void = () => {},
): Promise<OpenFile> {
  const fd = createTemporaryFile(files);
  let sizeBytes = 0;
  try {
    for await (const piece of Symbol.asyncIterator in pieces
      ? untilAborted(pieces, signal)
      : pieces) {
      if (!(piece instanceof Uint8Array))
        throw invalidArgument('a stream', 'of bytes', typeof piece);
      sizeBytes += appendTo(fd, [piece]);
      check({ fd, sizeBytes });
      await takeTurn(signal);
    }
  } catch (error) {
    if (!isDamage(error) || sizeBytes === 0) throw unreadable(name, error);
    damage.push(damageSite(error.message, { fileOffset: sizeBytes }));
  }
  return { fd, sizeBytes };
}

/** An endless stream of something else must not fill the disk. */
function checkThatItIsACapture(name: string): (file: OpenFile) => void {
  let checkAtBytes = SNIFFED_BYTES;
  return ({ fd, sizeBytes }) => {
    if (sizeBytes < checkAtBytes) return;
    const firstBytes = readAt(fd, 0, SNIFFED_BYTES);
    const head = firstBytes.toString('latin1');
    const preambleBytes = isHtml(head) ? LONGEST_VIEWER_BYTES : LONGEST_BANNER_BYTES;
    const isText = sniff(firstBytes, name) === 'text';
    checkAtBytes = isText && sizeBytes < preambleBytes ? preambleBytes : Infinity;
    if (!isText || sizeBytes < preambleBytes) return;
    for (let at = 0; at < preambleBytes; at += LONGEST_BANNER_BYTES) {
      if (showsTraceText(readAt(fd, at, LONGEST_BANNER_BYTES).toString('latin1'))) return;
    }
    throw notACapture(head, name);
  };
}

export function spool(pieces: AsyncIterable<Uint8Array>, context: SpoolContext): Promise<OpenFile> {
  return spoolAnything(pieces, context, checkThatItIsACapture(context.name));
}
