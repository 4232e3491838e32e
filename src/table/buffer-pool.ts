import { addon } from '../base/addon.js';
import type { Allocate } from '../base/addon-types.js';

// The allocator serves smaller ones from memory that is already touched.
const SMALLEST_POOLED_BYTES = 32 << 10;
const MAX_SPARE_BYTES = 48 << 20;
const HEADROOM = 1.25;

/** Reuses ArrayBuffers: touching fresh memory costs more than decoding into it. */
export class BufferPool {
  #spares: ArrayBuffer[] = [];
  #spareBytes = 0;

  readonly allocate: Allocate = (sizeBytes) => this.take(sizeBytes);

  protected take(sizeBytes: number): Uint8Array {
    if (sizeBytes < SMALLEST_POOLED_BYTES) return new Uint8Array(sizeBytes);
    // The one that was used last is the likeliest to be in the cache.
    const best = this.#spares.findLastIndex(
      ({ byteLength }) => byteLength >= sizeBytes && byteLength < sizeBytes * 2,
    );
    if (best < 0) {
      this.#free(sizeBytes);
      const fresh = Buffer.allocUnsafeSlow(Math.ceil(sizeBytes * HEADROOM));
      addon().adviseHugePages(fresh);
      return new Uint8Array(fresh.buffer, 0, sizeBytes);
    }
    this.#spareBytes -= this.#spares[best].byteLength;
    return new Uint8Array(this.#spares.splice(best, 1)[0], 0, sizeBytes);
  }

  /** Takes back the whole buffer behind `view`, which must not be used again. */
  recycle(view: ArrayBufferView | ArrayBuffer): void {
    const buffer = (ArrayBuffer.isView(view) ? view.buffer : view) as ArrayBuffer;
    if (buffer.byteLength < SMALLEST_POOLED_BYTES) return;
    this.#spares.push(buffer);
    this.#spareBytes += buffer.byteLength;
    while (this.#spareBytes > MAX_SPARE_BYTES) {
      this.#spareBytes -= this.#spares.shift()?.byteLength ?? 0;
    }
  }

  /** As `recycle`, but a small buffer is freed at once, so `view` must have it to itself. */
  recycleOrFree(view: Uint8Array): void {
    const buffer = view.buffer as ArrayBuffer;
    if (buffer.byteLength < SMALLEST_POOLED_BYTES) addon().freeBuffer(buffer);
    else this.recycle(view);
  }

  freeSpares(): void {
    this.#free(Infinity);
  }

  /** The oldest go first. The garbage collector would let tens of MiB pile up. */
  #free(wantedBytes: number): void {
    for (let freedBytes = 0; freedBytes < wantedBytes && this.#spares.length > 0; ) {
      const [oldest] = this.#spares.splice(0, 1);
      freedBytes += oldest.byteLength;
      this.#spareBytes -= oldest.byteLength;
      addon().freeBuffer(oldest);
    }
  }

  /**
   * Gives up the oldest spares, for another thread's pool: `shareBytes` of them, or more if over one
   * more share would be left.
   */
  takeSpares(shareBytes: number): ArrayBuffer[] {
    const wantedBytes = Math.max(shareBytes, this.#spareBytes - shareBytes);
    let [count, takenBytes] = [0, 0];
    while (takenBytes < wantedBytes && count < this.#spares.length)
      takenBytes += this.#spares[count++].byteLength;
    this.#spareBytes -= takenBytes;
    return this.#spares.splice(0, count);
  }
}

/** What the tasks in one worker share. In the calling thread, each scan has a pool of its own. */
export const WORKER_BUFFERS: BufferPool = new BufferPool();
