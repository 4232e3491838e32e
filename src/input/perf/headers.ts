// All of a perf.data file but the kernel's records. A file has it in sections before and after those,
// and a pipe has it in records among them.

import { addon } from '../../base/addon.js';
import { damagedInput, isDamage, RingmillError } from '../../base/error.js';
import type { Indexer, PerfEvents } from '../../base/index-types.js';
import { type DamageSite, damageSite } from '../capture.js';
import { type FileSpan, readAt } from '../file.js';
import { ByteCursor } from '../trace-dat/cursor.js';
import { type Attribute, attributeBytesOf, parseAttribute } from './attributes.js';

const Feature = {
  tracingData: 1,
  host: 3,
  release: 4,
  machine: 6,
  cpuCounts: 7,
  eventNames: 12,
  folder: 24,
} as const;
const USED_FEATURES: ReadonlySet<number> = new Set(Object.values(Feature));
const [PIPE_HEADER_BYTES, FILE_HEADER_BYTES, SECTION_BYTES] = [16, 104, 16];
const MAX_ATTRIBUTE_COUNT = 16_384;
const MAX_ID_COUNT = 1 << 22;

export class Headers {
  readonly isBigEndian: boolean;
  readonly isPipe: boolean;
  /** Where the records are. */
  readonly records: FileSpan;
  /** The recorder was killed before it wrote the size of its records, and what follows them. */
  isUnfinished = false;
  /** Further records are in the files beside it. */
  isInFolder = false;
  isSimpleperf = false;
  readonly attributes: Attribute[] = [];
  /** By attribute, as the recorder's user wrote them. */
  readonly names: (string | undefined)[] = [];
  tracingData: Buffer | null = null;
  kallsyms: Buffer | null = null;
  cpuCount = 0;
  readonly damage: DamageSite[] = [];
  readonly #texts = new Map<number, string>();
  readonly #ids: bigint[] = [];
  readonly #attributeOfId = new Map<bigint, number>();
  readonly #file: FileSpan;
  /** How many attributes, and how many words of `#ids`, the indexer has. */
  #declared = [0, 0];

  constructor(file: FileSpan) {
    const magic = readAt(file.fd, file.offset, 8).toString('latin1');
    this.#file = file;
    this.isBigEndian = magic === '2ELIFREP';
    const cursor = this.#cursorAt(8);
    const headerBytes = cursor.size();
    this.isPipe = headerBytes === PIPE_HEADER_BYTES;
    if (!this.isPipe && headerBytes < FILE_HEADER_BYTES)
      throw damagedInput(
        `the perf.data file's header has an impossible size, ${headerBytes} bytes`,
      );
    this.records = this.isPipe
      ? this.#spanOf(headerBytes, file.sizeBytes)
      : this.#readSections(cursor);
  }

  /** As `uname` gives it. */
  get kernel(): string | null {
    const parts = [Feature.host, Feature.release, Feature.machine].map((one) =>
      this.#texts.get(one),
    );
    return parts[1] ? ['Linux', ...parts].filter(Boolean).join(' ') : null;
  }

  get events(): PerfEvents {
    return { attributes: this.attributes, ids: BigUint64Array.from(this.#ids) };
  }

  /** Tells the indexer of the attributes and IDs that are new. */
  declareTo(indexer: Indexer): void {
    const [attributeCount, wordCount] = this.#declared;
    const ids = BigUint64Array.from(this.#ids.slice(wordCount));
    addon().declarePerfEvents(indexer, { attributes: this.attributes.slice(attributeCount), ids });
    this.#declared = [this.attributes.length, this.#ids.length];
  }

  cursorOf(bytes: Buffer, what: string): ByteCursor {
    return new ByteCursor(bytes, this.isBigEndian, what);
  }

  /** `bytes` has an attribute, and then its IDs. */
  addPipedAttribute(bytes: Buffer): void {
    const sizeBytes = attributeBytesOf(bytes, this.isBigEndian);
    this.#addAttribute(bytes.subarray(0, sizeBytes), bytes.subarray(sizeBytes));
  }

  addId(attribute: number, id: bigint): void {
    if (this.#ids.length === 2 * MAX_ID_COUNT)
      throw new RingmillError('LIMIT_EXCEEDED', 'the perf.data file has too many IDs of events');
    this.#ids.push(BigInt(attribute), id);
    this.#attributeOfId.set(id, attribute);
  }

  nameEvent(id: bigint, name: string): void {
    this.names[this.#attributeOfId.get(id) ?? this.attributes.length - 1] ??= name;
  }

  /** The bytes need last only for the call. */
  addFeature(feature: number, bytes: Buffer): void {
    if (!USED_FEATURES.has(feature)) return;
    const cursor = this.cursorOf(bytes, `feature ${feature} of the perf.data file`);
    const text = (): string => cursor.bytes(cursor.u32()).toString().replace(/\0.*/s, '');
    if (feature === Feature.tracingData) this.tracingData = Buffer.from(bytes);
    else if (feature === Feature.folder) this.isInFolder = true;
    else if (feature === Feature.cpuCounts) this.cpuCount = Math.max(cursor.u32(), cursor.u32());
    else if (feature !== Feature.eventNames) this.#texts.set(feature, text());
    else {
      const [count, attributeBytes] = [cursor.u32(), cursor.u32()];
      for (let index = 0; index < Math.min(count, MAX_ATTRIBUTE_COUNT); index++) {
        cursor.skip(attributeBytes);
        const [idCount, name] = [cursor.u32(), text()];
        const ids = this.cursorOf(cursor.bytes(8 * idCount), 'a list of IDs');
        const attribute = idCount > 0 ? this.#attributeOfId.get(ids.s64()) : undefined;
        this.names[attribute ?? index] = name;
      }
    }
  }

  /** For what the events can be read without. */
  unlessDamaged(fileOffset: number | null, read: () => void): void {
    try {
      read();
    } catch (error) {
      if (!isDamage(error)) throw error;
      if (this.damage.length < 100) this.damage.push(damageSite(error.message, { fileOffset }));
    }
  }

  #cursorAt(offset: number): ByteCursor {
    const { fd, offset: start, sizeBytes } = this.#file;
    const file = { fd, sizeBytes: start + sizeBytes };
    return new ByteCursor(file, this.isBigEndian, 'the perf.data file').seek(start + offset);
  }

  /** As much of it as the file has. */
  #spanOf(offset: number, sizeBytes: number): FileSpan {
    const leftBytes = Math.max(this.#file.sizeBytes - offset, 0);
    return {
      fd: this.#file.fd,
      offset: this.#file.offset + offset,
      sizeBytes: Math.min(sizeBytes, leftBytes),
    };
  }

  #sectionAt(cursor: ByteCursor): Buffer {
    const [offset, sizeBytes] = [cursor.size(), cursor.size()];
    return this.#cursorAt(offset).bytes(sizeBytes);
  }

  #addAttribute(bytes: Buffer, idBytes: Buffer): void {
    if (this.attributes.length === MAX_ATTRIBUTE_COUNT)
      throw new RingmillError('LIMIT_EXCEEDED', 'the perf.data file has over 16,384 events');
    this.attributes.push(parseAttribute(bytes, this.isBigEndian));
    for (const ids = this.cursorOf(idBytes, 'a list of IDs'); ids.leftBytes >= 8; )
      this.addId(this.attributes.length - 1, ids.s64());
  }

  #readSections(cursor: ByteCursor): FileSpan {
    const entryBytes = cursor.size();
    const entries = this.cursorOf(this.#sectionAt(cursor), 'the list of attributes');
    while (entries.leftBytes > 0) {
      const attribute = entries.bytes(Math.max(entryBytes - SECTION_BYTES, 0));
      this.#addAttribute(attribute, this.#sectionAt(entries));
    }
    const [offset, sizeBytes] = [cursor.size(), cursor.size()];
    cursor.skip(SECTION_BYTES);
    const features = this.#featuresIn(cursor.bytes(32));
    this.isUnfinished = sizeBytes === 0;
    this.isInFolder = features.includes(Feature.folder);
    // simpleperf's own are numbered from 128.
    this.isSimpleperf = features.some((feature) => feature >= 128);
    const fileOffset = this.#file.sizeBytes;
    if (this.isUnfinished || offset + sizeBytes > fileOffset) {
      const reason = this.isUnfinished
        ? 'the recorder did not finish the perf.data file, as when it is killed'
        : 'the perf.data file is cut short';
      this.damage.push(damageSite(reason, { fileOffset }));
      this.isUnfinished = true;
      return this.#spanOf(offset, fileOffset);
    }
    for (const [index, feature] of features.entries()) {
      const at = offset + sizeBytes + index * SECTION_BYTES;
      this.unlessDamaged(at, () => {
        const entry = this.#cursorAt(at);
        if (USED_FEATURES.has(feature)) this.addFeature(feature, this.#sectionAt(entry));
        else if (entry.size() + entry.size() > fileOffset && index === features.length - 1)
          throw damagedInput('the perf.data file is cut short, after its events');
      });
    }
    return this.#spanOf(offset, sizeBytes);
  }

  /** The map is of the recorder's `long`s. Its size shows from the host's name, which is always there. */
  #featuresIn(map: Buffer): number[] {
    const listed = (bytes: Buffer): number[] =>
      Array.from({ length: 256 }, (_, bit) => bit).filter(
        (bit) => bytes[bit >> 3] & (1 << (bit & 7)),
      );
    if (!this.isBigEndian) return listed(map);
    const [wide, narrow] = [listed(Buffer.from(map).swap64()), listed(Buffer.from(map).swap32())];
    return !wide.some((bit) => bit < 32) && narrow.some((bit) => bit < 32) ? narrow : wide;
  }
}
