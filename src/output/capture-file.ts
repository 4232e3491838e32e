// Writes what a folder of tables needs besides its rows to be read as a capture.

import { addon } from '../base/addon.js';
import { Codec } from '../base/addon-types.js';
import { isDamage } from '../base/error.js';
import type { CaptureData } from '../input/capture.js';
import { readAt } from '../input/file.js';
import { loadBytes, MAX_PART_BYTES, type StoredBytes } from '../input/stored-bytes.js';
import {
  CAPTURE_FILE_VERSION,
  type CaptureFileHead,
  LIST_NAMES,
  type Section,
} from '../input/tables/capture-file.js';

type Frame = [Section, Uint8Array];

function frameOf(name: Section['name'], plain: Uint8Array): Frame {
  const compressor = addon().createZstdCompressor();
  const bytes = addon().compressZstd(compressor, plain, Buffer.allocUnsafeSlow);
  addon().release(compressor);
  return [{ name, storedBytes: bytes.length, plainBytes: plain.length }, bytes];
}

/** None, if the list is missing or damaged: the tables do not depend on it. */
function listFrames(name: Section['name'], list: StoredBytes | null): Frame[] {
  if (
    !list ||
    list.plainBytes === 0 ||
    Math.max(list.storedBytes, list.plainBytes) > MAX_PART_BYTES
  )
    return [];
  const { fd, offset, codec, ...sizes } = list;
  try {
    if (codec !== Codec.zstd) return [frameOf(name, loadBytes(list, name))];
    const bytes = readAt(fd, offset, list.storedBytes);
    return bytes.length === list.storedBytes ? [[{ name, ...sizes }, bytes]] : [];
  } catch (error) {
    if (isDamage(error)) return [];
    throw error;
  }
}

export class CaptureFileWriter {
  readonly #has: Pick<CaptureFileHead, 'resolve' | 'stacks'>;
  readonly #frames: Frame[] = [];

  constructor({
    resolve = false,
    stacks = false,
  }: Partial<Pick<CaptureFileHead, 'resolve' | 'stacks'>>) {
    this.#has = { resolve, stacks };
  }

  addHeaders(capture: CaptureData): void {
    const { events } = capture;
    const lines = events.map(
      ({ system, name, id, table, text }) =>
        `${JSON.stringify([system, name, id, table, text.length])}\n`,
    );
    this.#frames.push(
      frameOf('events', Buffer.from(lines.join(''))),
      frameOf('formats', Buffer.concat(events.map(({ text }) => text))),
      ...LIST_NAMES.flatMap((name) => listFrames(name, capture[name])),
    );
  }

  /** `gapLines` are those of a `LossLog`. */
  finish(gapLines: readonly Uint8Array[]): Uint8Array[] {
    const frames = [...this.#frames, frameOf('gaps', Buffer.concat(gapLines))];
    const head: CaptureFileHead = {
      formatVersion: CAPTURE_FILE_VERSION,
      ...this.#has,
      sections: frames.map(([section]) => section),
    };
    return [Buffer.from(`${JSON.stringify(head)}\n`), ...frames.map(([, bytes]) => bytes)];
  }
}
