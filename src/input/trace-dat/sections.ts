import { Codec } from '../../base/addon-types.js';
import { damagedInput } from '../../base/error.js';
import { loadBytes, plainBytesAt, type StoredBytes } from '../stored-bytes.js';
import { ByteCursor } from './cursor.js';
import type { Preamble } from './metadata.js';

export interface DatSection {
  readonly id: number;
  readonly offset: number;
  readonly dataOffset: number;
  readonly sizeBytes: number;
  readonly codec: Codec;
}

const SECTION_HEADER_BYTES = 16;
const COMPRESSED_FLAG = 1;

/** The sections of a version 7 file. */
export class Sections {
  readonly preamble: Preamble;
  readonly #cursor: ByteCursor;
  readonly #codec: Codec;
  readonly #firstOffset: number;

  /** `cursor` stands at the first section. */
  constructor(cursor: ByteCursor, preamble: Preamble, codec: Codec) {
    this.preamble = preamble;
    this.#cursor = cursor;
    this.#codec = codec;
    this.#firstOffset = cursor.offset;
  }

  at(offset: number, expectedId?: number): DatSection {
    const cursor = this.#cursor.seek(offset);
    const [id, flags] = [cursor.u16(), cursor.u16()];
    cursor.skip(4); // Leads to a description.
    const sizeBytes = cursor.size();
    if (expectedId !== undefined && id !== expectedId) {
      throw damagedInput(`the trace.dat has no section ${expectedId} at byte ${offset}`);
    }
    const codec = flags & COMPRESSED_FLAG ? this.#codec : Codec.none;
    return { id, offset, dataOffset: cursor.offset, sizeBytes, codec };
  }

  /** Walks from the start, without the help of the options. The last may be cut short. */
  *inFileOrder(): Generator<DatSection> {
    let offset = this.#firstOffset;
    while (offset + SECTION_HEADER_BYTES <= this.preamble.file.sizeBytes) {
      const section = this.at(offset);
      yield section;
      // The size is written last, so a recorder that was killed leaves 0.
      if (section.sizeBytes === 0) return;
      offset = section.dataOffset + section.sizeBytes;
    }
  }

  locate({ dataOffset, sizeBytes, codec }: DatSection): StoredBytes {
    const { fd } = this.preamble.file;
    const cursor = this.#cursor.seek(dataOffset);
    if (codec === Codec.none) return plainBytesAt(fd, cursor.skip(sizeBytes), sizeBytes);
    const [storedBytes, plainBytes] = [cursor.u32(), cursor.u32()];
    return { fd, offset: cursor.skip(storedBytes), storedBytes, plainBytes, codec };
  }

  read(section: DatSection): ByteCursor {
    const what = `section ${section.id} of the trace.dat`;
    return new ByteCursor(loadBytes(this.locate(section), what), this.preamble.isBigEndian, what);
  }
}
