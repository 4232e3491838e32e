// Reads the records that the recorder itself wrote among the kernel's.

import { addon } from '../../base/addon.js';
import { damagedInput } from '../../base/error.js';
import { takeTurn } from '../../base/turns.js';
import { type FileSpan, readAt } from '../file.js';
import type { IndexWalk, LeftOver } from '../indexed/walk.js';
import { appendTo, createTemporaryFile, type SpoolContext } from '../spool.js';
import { MAX_PART_BYTES } from '../stored-bytes.js';
import { ZstdStream } from '../unwrap.js';
import type { Headers } from './headers.js';

const Type = {
  attribute: 64,
  tracingData: 66,
  hardwareTrace: 71,
  eventUpdate: 78,
  feature: 80,
  zstd: 81,
  paddedZstd: 83,
  // These are simpleperf's.
  kallsyms: 32769,
  piece: 32772,
  lastPiece: 32773,
  ids: 32774,
  ownTracingData: 32777,
} as const;
const HEADER_BYTES = 8;
const NAME_UPDATE = 2;

/** All the compressed records of one file are a single zstd frame, which never ends. */
class Unpacker {
  readonly span: { fd: number; offset: number; sizeBytes: number };
  /** Nothing after damage can be unpacked. */
  isStopped = false;
  readonly #stream = new ZstdStream();
  readonly #context: SpoolContext;

  constructor(context: SpoolContext) {
    this.span = { fd: createTemporaryFile(context.files), offset: 0, sizeBytes: 0 };
    this.#context = context;
  }

  /** Returns what is wrong with the piece, or nothing. */
  async add(piece: Buffer): Promise<string> {
    for (const plain of this.#stream.unpack(piece)) {
      this.span.sizeBytes += appendTo(this.span.fd, [plain]);
      await takeTurn(this.#context.signal);
    }
    return this.#stream.error;
  }

  release(): void {
    this.#stream.release();
  }
}

export class RecordReader {
  isCompressed = false;
  hasHardwareTrace = false;
  readonly #headers: Headers;
  readonly #walk: IndexWalk;
  readonly #context: SpoolContext;
  /** Of a record of simpleperf's that is too long to be written as one. */
  #pieces: Buffer[] = [];

  constructor(headers: Headers, walk: IndexWalk, context: SpoolContext) {
    this.#headers = headers;
    this.#walk = walk;
    this.#context = context;
    headers.declareTo(walk.indexer);
  }

  /** `name` is that of one of several files. With `isCut`, its end is known to be missing. */
  async read(span: FileSpan, name: string | null, isCut: boolean): Promise<void> {
    const walk = this.#walk;
    const damageCount = walk.damage.length;
    let unpacker: Unpacker | undefined;
    const unpack = async ({ type, bytes, endOffset }: LeftOver): Promise<number> => {
      unpacker ??= new Unpacker(this.#context);
      if (unpacker.isStopped) return 0;
      const cursor = this.#headers.cursorOf(bytes, 'a compressed record').seek(HEADER_BYTES);
      const sizeBytes =
        type === Type.paddedZstd && cursor.leftBytes >= 8 ? cursor.size() : cursor.leftBytes;
      let error = sizeBytes > cursor.leftBytes ? 'its length is impossible' : '';
      if (walk.damage.length > damageCount) error = 'it follows damage';
      error ||= await unpacker.add(cursor.bytes(sizeBytes));
      unpacker.isStopped = error !== '';
      if (error) {
        const reason = `a compressed record cannot be unpacked (${error}), nor can those after it`;
        walk.addDamage(reason, endOffset - bytes.length);
      }
      return 0;
    };
    try {
      await walk.walk({
        ...span,
        origin: name === null ? undefined : { what: name, fileOffset: null },
        handle: (one) =>
          one.type === Type.zstd || one.type === Type.paddedZstd
            ? unpack(one)
            : this.#handle(one, span),
      });
    } finally {
      unpacker?.release();
    }
    const isDamaged = walk.damage.length > damageCount;
    if (unpacker) {
      this.isCompressed = true;
      addon().endIndexStream(walk.indexer);
      const origin = {
        what: `the unpacked records${name === null ? '' : ` of ${name}`}`,
        fileOffset: null,
      };
      const unpacked = unpacker.span;
      await walk.walk({ ...unpacked, origin, handle: (one) => this.#handle(one, unpacked) });
    }
    if (isCut || (unpacker && isDamaged)) addon().addIndexDamage(walk.indexer);
    addon().endIndexStream(walk.indexer);
  }

  #handle({ type, bytes, endOffset }: LeftOver, { fd, offset, sizeBytes }: FileSpan): number {
    const headers = this.#headers;
    const leftBytes = offset + sizeBytes - endOffset;
    let extraBytes = 0;
    headers.unlessDamaged(endOffset - bytes.length, () => {
      const cursor = headers.cursorOf(bytes, `a record of type ${type}`).seek(HEADER_BYTES);
      if (type === Type.hardwareTrace) extraBytes = cursor.size();
      // perf's is 12 or 16 bytes, and the data follows it. simpleperf's has the data inside.
      if (type === Type.tracingData && bytes.length <= 16) extraBytes = cursor.u32();
      if (extraBytes > leftBytes || (type === Type.tracingData && extraBytes > MAX_PART_BYTES)) {
        extraBytes = 0;
        addon().addIndexDamage(this.#walk.indexer);
        throw damagedInput(`the data of a record of type ${type} is cut short`);
      }
      if (type === Type.hardwareTrace) this.hasHardwareTrace = true;
      else if (extraBytes > 0) headers.tracingData = readAt(fd, endOffset, extraBytes);
      else this.#readOwn(type, bytes.subarray(HEADER_BYTES));
    });
    return extraBytes;
  }

  #readOwn(type: number, body: Buffer): void {
    const headers = this.#headers;
    const cursor = headers.cursorOf(body, `a record of type ${type}`);
    if (type === Type.attribute) {
      headers.addPipedAttribute(body);
    } else if (type === Type.feature) {
      headers.addFeature(cursor.size(), body.subarray(8));
    } else if (type === Type.eventUpdate) {
      if (cursor.size() === NAME_UPDATE) headers.nameEvent(cursor.s64(), cursor.string());
    } else if (type === Type.tracingData || type === Type.ownTracingData) {
      headers.tracingData = Buffer.from(cursor.bytes(cursor.u32()));
    } else if (type === Type.kallsyms) {
      headers.kallsyms = Buffer.from(cursor.bytes(cursor.u32()));
    } else if (type === Type.ids) {
      for (let left = cursor.size(); left > 0; left--) headers.addId(cursor.size(), cursor.s64());
    } else if (type === Type.piece) {
      if (this.#pieces.length < MAX_PART_BYTES >> 16) this.#pieces.push(Buffer.from(body));
    } else if (type === Type.lastPiece) {
      const whole = Buffer.concat(this.#pieces.splice(0));
      const inner = headers.cursorOf(whole, 'a record in pieces').u32();
      if (inner !== Type.piece && inner !== Type.lastPiece)
        this.#readOwn(inner, whole.subarray(HEADER_BYTES));
    }
    if (type === Type.attribute || type === Type.ids) headers.declareTo(this.#walk.indexer);
  }
}
