import type { BufferPool } from '../table/buffer-pool.js';
import type { OutputFile } from './output-file.js';

const MAX_UNWRITTEN_BYTES = 12 << 20;

/** Keeps the copying of bytes into files off the calling thread, which all workers wait for. */
export class BackgroundWrites {
  readonly #pool: BufferPool;
  readonly #running = new Set<Promise<void>>();
  #unwrittenBytes = 0;
  #failure: unknown;

  constructor(pool: BufferPool) {
    this.#pool = pool;
  }

  /** The bytes get their place in the file at once. It takes their buffer, which they do not share. */
  append(file: OutputFile, bytes: Uint8Array): void {
    const sizeBytes = bytes.length;
    const written = file.appendInBackground(bytes);
    if (!written) {
      this.#pool.recycleOrFree(bytes);
      return;
    }
    const running = written
      .catch((error: unknown) => {
        this.#failure ??= error;
      })
      .then(() => {
        this.#running.delete(running);
        this.#unwrittenBytes -= sizeBytes;
        this.#pool.recycleOrFree(bytes);
      });
    this.#running.add(running);
    this.#unwrittenBytes += sizeBytes;
  }

  /** Waits until no more than so much is unwritten, and throws if a write has failed. */
  async drain(leftBytes: number = MAX_UNWRITTEN_BYTES): Promise<void> {
    while (this.#unwrittenBytes > leftBytes) await Promise.race(this.#running);
    if (this.#failure) throw this.#failure;
  }
}
