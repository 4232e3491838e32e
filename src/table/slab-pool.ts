import { BufferPool } from './buffer-pool.js';

/**
 * The batches of such a slice usually fit one slab. With larger ones, the calling thread holds
 * so much memory from outside its heap that V8 collects garbage over and over.
 */
export const SLAB_SLICE_BYTES = 12 << 20;
const SLAB_BYTES = 15 << 20;
const ALIGNMENT_BYTES = 64;

/**
 * Cuts its views out of a few large buffers, one after another. Those are cheap to send between
 * threads and can be huge pages, but a view keeps its whole buffer alive, so it can only be lent.
 */
export class SlabPool extends BufferPool {
  #slab = new ArrayBuffer(0);
  #usedBytes = 0;

  protected override take(sizeBytes: number): Uint8Array {
    // A slab that went to another thread has no length here.
    if (this.#usedBytes + sizeBytes > this.#slab.byteLength) {
      this.#slab = super.take(Math.max(sizeBytes, SLAB_BYTES)).buffer as ArrayBuffer;
      this.#usedBytes = 0;
    }
    const view = new Uint8Array(this.#slab, this.#usedBytes, sizeBytes);
    this.#usedBytes += Math.ceil(sizeBytes / ALIGNMENT_BYTES) * ALIGNMENT_BYTES;
    return view;
  }

  /** A new slab costs too much, and the limit on spares allows only a few. */
  override freeSpares(): void {}

  /** Takes back only whole slabs: a view shares its buffer with others. */
  override recycle(view: ArrayBufferView | ArrayBuffer): void {
    if (!ArrayBuffer.isView(view)) super.recycle(view);
  }
}
