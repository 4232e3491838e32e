// Takes off a gzip, zlib or zstd wrapper, a piece at a time. Damage ends the pieces with an error.
import { addon } from '../base/addon.js';
import type { Handle } from '../base/addon-types.js';
import { damagedInput } from '../base/error.js';
import { type OpenFile, readAt } from './file.js';

const PIECE_BYTES = 1 << 20;
// zlib drops the output of the call in which it meets damage, so little is asked of each call.
const GUNZIP_PIECE_BYTES = 128 << 10;

function* piecesOf({ fd, sizeBytes }: OpenFile): Generator<Buffer> {
  for (let offset = 0; offset < sizeBytes; offset += PIECE_BYTES) {
    yield readAt(fd, offset, PIECE_BYTES);
  }
}

/** Unpacks zstd that comes in pieces. */
export class ZstdStream {
  isFrameEnd = false;
  /** What was wrong with the last piece, or nothing. */
  error = '';
  readonly #stream: Handle<'zstd'> = addon().createZstdStream();
  readonly #plain = new Uint8Array(PIECE_BYTES);

  /** Each plain piece is good only until the next is asked for. Damage ends them early. */
  *unpack(piece: Uint8Array): Generator<Uint8Array> {
    for (
      let [packed, isFull] = [piece, false];
      packed.length > 0 || (isFull && !this.isFrameEnd);
    ) {
      const step = addon().continueZstd(this.#stream, packed, this.#plain);
      this.error = step.error;
      if (step.error) return;
      yield this.#plain.subarray(0, step.writtenBytes);
      packed = packed.subarray(step.readBytes);
      isFull = step.writtenBytes === this.#plain.length;
      this.isFrameEnd = step.isFrameEnd;
    }
  }

  release(): void {
    addon().release(this.#stream);
  }
}

/** Each piece is good only until the next is asked for. */
export async function* unzstdPieces(pieces: Iterable<Uint8Array>): AsyncGenerator<Uint8Array> {
  const stream = new ZstdStream();
  try {
    for (const packed of pieces) {
      yield* stream.unpack(packed);
      if (stream.error) throw damagedInput(`the zstd wrapper is damaged (${stream.error})`);
    }
  } finally {
    stream.release();
  }
  if (!stream.isFrameEnd) throw damagedInput('the zstd wrapper is cut short');
}

export async function* inflate(
  packed: Iterable<Uint8Array>,
  wrapper: 'gzip' | 'zlib',
): AsyncGenerator<Uint8Array> {
  const [{ createGunzip, createInflate }, { Readable }] = await Promise.all([
    import('node:zlib'),
    import('node:stream'),
  ]);
  const stream = (wrapper === 'gzip' ? createGunzip : createInflate)({
    chunkSize: GUNZIP_PIECE_BYTES,
  });
  // Iterating over the stream would drop what it has buffered when it fails.
  const pieces: Buffer[] = [];
  let failure: Error | undefined;
  let isClosed = false;
  let wake = (): void => {};
  stream.on('data', (piece: Buffer) => {
    pieces.push(piece);
    wake();
  });
  stream.on('error', (error) => (failure = error));
  stream.on('close', () => {
    isClosed = true;
    wake();
  });
  const source = Readable.from(packed, { highWaterMark: 1 });
  source.on('error', (error) => stream.destroy(error)).pipe(stream);
  try {
    while (pieces.length > 0 || !isClosed) {
      if (pieces.length === 0) await new Promise<void>((resolve) => (wake = resolve));
      yield* pieces.splice(0);
    }
  } finally {
    source.destroy();
    stream.destroy();
  }
  if (failure)
    throw damagedInput(`the ${wrapper} wrapper is cut short or damaged (${failure.message})`);
}

export function unzstd(file: OpenFile): AsyncGenerator<Uint8Array> {
  return unzstdPieces(piecesOf(file));
}

export function gunzip(file: OpenFile): AsyncGenerator<Uint8Array> {
  return inflate(piecesOf(file), 'gzip');
}
