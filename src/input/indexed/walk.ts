// Feeds the bytes of a perf.data file or a Perfetto trace to the addon's indexer.

import { addon } from '../../base/addon.js';
import type { Allocate } from '../../base/addon-types.js';
import { damagedInput } from '../../base/error.js';
import type { Indexer } from '../../base/index-types.js';
import { withCommas } from '../../base/text.js';
import { takeTurn } from '../../base/turns.js';
import { type DamageSite, damageSite } from '../capture.js';
import { type FileSpan, readInto } from '../file.js';

/** Small enough to stay in the cache while it is decoded. */
export const BLOCK_BYTES = 64 << 10;
const WINDOW_BYTES = 1 << 20;
// Finding the way back after damage can be slow, so a file of nothing else is given up.
const MAX_DAMAGE_COUNT = 1000;

/** Gives memory that the workers can read without a copy. */
export const share: Allocate = (sizeBytes) => new Uint8Array(new SharedArrayBuffer(sizeBytes));

/** What the indexer does not read by itself. */
export interface LeftOver {
  readonly type: number;
  /** They last until the handler returns. */
  readonly bytes: Buffer;
  /** Where the record or the packet ends in its file. */
  readonly endOffset: number;
}

export interface Stream extends FileSpan {
  /** What is wrong with it is placed here: it was unpacked, or is one of several files. */
  readonly origin?: { readonly what: string; readonly fileOffset: number | null };
  /** Returns how many further bytes belong to it, and are to be passed over. */
  handle(leftOver: LeftOver): number | Promise<number>;
}

export class IndexWalk {
  readonly damage: DamageSite[] = [];
  readonly indexer: Indexer;
  readonly #signal: AbortSignal | undefined;
  /** A walk inside another needs a window of its own. */
  readonly #spareWindows: Buffer[] = [];

  constructor(indexer: Indexer, signal: AbortSignal | undefined) {
    this.indexer = indexer;
    this.#signal = signal;
  }

  /** Events may be missing from here on. */
  addDamage(reason: string, fileOffset: number | null): void {
    addon().addIndexDamage(this.indexer);
    this.damage.push(damageSite(reason, { fileOffset }));
    if (this.damage.length !== MAX_DAMAGE_COUNT) return;
    const limit = `after ${withCommas(MAX_DAMAGE_COUNT)} damaged places, the rest is not read`;
    // The first ones are those that are shown.
    this.damage.unshift(damageSite(limit, { fileOffset }));
  }

  async walk({ fd, offset, sizeBytes, origin, handle }: Stream): Promise<void> {
    const endOffset = offset + sizeBytes;
    let window = this.#spareWindows.pop() ?? Buffer.allocUnsafeSlow(WINDOW_BYTES);
    let bytes = window.subarray(0, 0);
    let needsMore = true;
    for (let at = offset; at < endOffset && this.damage.length < MAX_DAMAGE_COUNT; ) {
      if (needsMore) {
        if (2 * bytes.length > window.length) window = Buffer.allocUnsafeSlow(2 * window.length);
        const wantedBytes = Math.min(window.length, endOffset - at);
        bytes = readInto(window.subarray(0, wantedBytes), fd, at);
        if (bytes.length < wantedBytes) throw damagedInput('the capture became shorter');
      }
      await takeTurn(this.#signal);
      const step = addon().advanceIndex(
        this.indexer,
        bytes,
        fd,
        at,
        at + bytes.length === endOffset,
      );
      const { leftOverType: type, leftOverStart: start, leftOverBytes, damage } = step;
      let { readBytes } = step;
      if (damage) {
        const reason = origin
          ? `${damage}, at byte ${at + readBytes - offset} of ${origin.what}`
          : damage;
        this.addDamage(reason, origin ? origin.fileOffset : at + readBytes);
        readBytes++;
      } else if (type !== 0) {
        const own = bytes.subarray(start, start + leftOverBytes);
        readBytes += await handle({ type, bytes: own, endOffset: at + readBytes });
      }
      at += readBytes;
      bytes = bytes.subarray(readBytes);
      needsMore = bytes.length === 0 || (!damage && type === 0);
    }
    this.#spareWindows.push(window);
  }
}
