// Encodes markers into buffers that are used again and again.
import {
  type FieldDeclaration,
  fieldBytesOf,
  fixedBytesOf,
  MARKER_ID_BYTES,
  MAX_MARKER_BYTES,
} from '../../format/metadata/model.js';

const ELLIPSIS = '…';
const ELLIPSIS_BYTES = 3;
const LONGEST_CHARACTER_BYTES = 4;
/** What a long string leaves for each one after it. */
const SPARED_BYTES = 64;
const WORD_RANGE = 2 ** 32;

/** Returns where the text ends. Text that is cut ends with an ellipsis, where there is room. */
export function putText(bytes: Buffer, text: string, at: number, roomBytes: number): number {
  const sizeBytes = bytes.write(text, at, roomBytes);
  const isWhole =
    sizeBytes + LONGEST_CHARACTER_BYTES <= roomBytes || Buffer.byteLength(text) === sizeBytes;
  if (isWhole || roomBytes < ELLIPSIS_BYTES) return at + sizeBytes;
  const end = at + bytes.write(text, at, roomBytes - ELLIPSIS_BYTES);
  return end + bytes.write(ELLIPSIS, end);
}

/** As a cast in C: a fraction is dropped, and what does not fit wraps. */
function putInteger(view: DataView, value: unknown, at: number, sizeBytes: number): void {
  if (typeof value === 'bigint' && sizeBytes === 8) {
    view.setBigUint64(at, value, true);
    return;
  }
  const whole = Math.trunc(Number(typeof value === 'bigint' ? BigInt.asIntN(32, value) : value));
  if (sizeBytes === 1) view.setUint8(at, whole);
  else if (sizeBytes === 2) view.setUint16(at, whole, true);
  else view.setUint32(at, whole, true);
  if (sizeBytes === 8) view.setUint32(at + 4, Math.floor(whole / WORD_RANGE), true);
}

/** The raw marker of one event: its ID, its fields with no padding, and then its strings. */
export class RecordEncoder {
  readonly bytes: Buffer = Buffer.alloc(MAX_MARKER_BYTES);
  readonly #view = new DataView(this.bytes.buffer, this.bytes.byteOffset, this.bytes.length);
  readonly #fields: readonly (FieldDeclaration & { sizeBytes: number; isText: boolean })[];
  readonly #fixedBytes: number;
  readonly #stringCount: number;

  constructor(markerId: number, fields: readonly FieldDeclaration[]) {
    this.#view.setUint32(0, markerId, true);
    this.#fields = fields.map(({ name, type }) => {
      return { name, type, sizeBytes: fieldBytesOf(type), isText: type.startsWith('char') };
    });
    this.#fixedBytes = MARKER_ID_BYTES + fixedBytesOf(fields);
    this.#stringCount = fields.filter(({ type }) => type === 'string').length;
  }

  /** Returns how many of `bytes` it filled. */
  encode(values: Readonly<Record<string, unknown>>): number {
    const { bytes } = this;
    let at = MARKER_ID_BYTES;
    let end = this.#fixedBytes;
    let laterCount = this.#stringCount;
    for (const { name, type, sizeBytes, isText } of this.#fields) {
      const value = values[name];
      if (type === 'string') {
        const leftBytes = MAX_MARKER_BYTES - end;
        const shareBytes = Math.floor(leftBytes / laterCount--);
        const roomBytes = Math.max(leftBytes - SPARED_BYTES * laterCount, shareBytes);
        const start = end;
        end = putText(bytes, String(value ?? ''), start, roomBytes);
        this.#view.setUint16(at, start - at - sizeBytes, true);
        this.#view.setUint16(at + 2, end - start, true);
      } else if (isText) {
        bytes.fill(0, putText(bytes, String(value ?? ''), at, sizeBytes), at + sizeBytes);
      } else {
        putInteger(this.#view, type === 'bool' ? Boolean(value) : value, at, sizeBytes);
      }
      at += sizeBytes;
    }
    return end;
  }
}
