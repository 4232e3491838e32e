// Rewrites the records of a Data Streams file, one at a time.
import { counted, withCommas } from '../../base/text.js';
import { type DamageSite, damageSite } from '../capture.js';
import type { PageFile } from '../rewrite/page-file.js';
import { BILLION } from '../rewrite/pages.js';
import { ADMIN_NAMES, AdminId, CARRIERS, TIME_MEMBERS } from './admin.js';
import type { TscClock } from './clock.js';
import { type RecordShape, type StreamFormats, StreamOffset } from './formats.js';
import { CHUNKED, MAX_DATA_BYTES, type StreamRecord } from './records.js';
import { readMember, type Struct } from './struct.js';
import type { StreamSurvey } from './survey.js';

const CARRIER_IDS = new Set(CARRIERS.values());
const BIG_BILLION = BigInt(BILLION);
const NO_DATA = Buffer.alloc(0);

const fits = (time: bigint): boolean => BigInt.asIntN(64, time) === time;

export class StreamEncoder {
  /** How often the sequence numbers went back. */
  restartCount = 0;
  readonly #survey: StreamSurvey;
  readonly #formats: StreamFormats;
  readonly #pages: PageFile;
  readonly #problems = new Map<string, { count: number; fileOffset: number }>();
  #clock: TscClock;
  #nextSequence: number | null = null;

  constructor(survey: StreamSurvey, formats: StreamFormats, pages: PageFile, clock: TscClock) {
    this.#survey = survey;
    this.#formats = formats;
    this.#pages = pages;
    this.#clock = clock;
  }

  get damage(): DamageSite[] {
    return Array.from(this.#problems, ([problem, { count, fileOffset }]) =>
      damageSite(`${problem}: ${counted(count, 'record')}`, { fileOffset }),
    );
  }

  /** Whether the record became a row. */
  add(given: StreamRecord): boolean {
    this.#checkSequence(given);
    if (given.id === AdminId.chunk || given.id === AdminId.fragment) {
      if (!this.#survey.membersOf(given)) this.#note('skipped as too short', given);
      return false;
    }
    this.#clock = this.#survey.clockIn(given) ?? this.#clock;
    const whole = given.dataBytes === CHUNKED ? this.#survey.takeChunks(given) : given;
    if (!whole) this.#note('extra data left out, as chunks are missing', given);
    if (whole && whole.dataBytes > MAX_DATA_BYTES) {
      this.#note(`extra data cut at ${withCommas(MAX_DATA_BYTES)} bytes`, given);
    }
    const shape = this.#shapeOf(whole ?? given);
    if (!shape) return this.#note('skipped as too short', given);
    return this.#write(given, whole?.data ?? null, shape);
  }

  #checkSequence({ id, sequence }: StreamRecord): void {
    const missingCount = (sequence - (this.#nextSequence ?? sequence)) | 0;
    // The records that describe the file may all have one number.
    if (missingCount < 0 && ADMIN_NAMES.has(id) && !CARRIER_IDS.has(id)) return;
    if (missingCount > 0) this.#pages.addLoss(missingCount);
    if (missingCount < 0 && this.#nextSequence !== 1) this.restartCount++;
    this.#nextSequence = sequence + 1;
  }

  #shapeOf(record: StreamRecord): RecordShape | null {
    if (!CARRIER_IDS.has(record.id)) return this.#formats.shapeOf(record.id, null);
    const struct = this.#survey.structs.get(record.id) as Struct;
    if (record.data.length < struct.sizeBytes) return null;
    const entityId = Number(readMember(record.data, struct, struct.members[0]));
    return this.#formats.shapeOf(entityId, record.id);
  }

  #write(record: StreamRecord, data: Buffer | null, shape: RecordShape): boolean {
    const { struct, members, carrier } = shape;
    const time = this.#clock(record.tsc);
    const hasValues = data !== null && struct !== null && data.length >= struct.sizeBytes;
    const times = (hasValues ? members : [])
      .filter(({ name }) => TIME_MEMBERS.includes(name))
      .map((member) => this.#clock(readMember(data as Buffer, struct as Struct, member)));
    if (carrier === AdminId.interval) times.push(time - times[0]);
    if (time < 0n || !fits(time) || !times.every(fits)) {
      return this.#note('skipped for an impossible time', record);
    }
    const rest = data === null ? NO_DATA : this.#restOf(data, shape);
    const restOffset = StreamOffset.values + shape.valueBytes;
    const at = this.#pages.add(
      { billions: Number(time / BIG_BILLION), units: Number(time % BIG_BILLION) },
      shape.eventId,
      this.#survey.hasPids ? record.pid : null,
      restOffset + rest.length,
    );
    const { view, bytes } = this.#pages.writer;
    view.setUint32(at + StreamOffset.sequence, record.sequence, true);
    view.setBigUint64(at + StreamOffset.tsc, record.tsc, true);
    view.setUint32(at + StreamOffset.tag, record.tag, true);
    view.setUint32(at + StreamOffset.rest, rest.length * 0x10000 + restOffset, true);
    bytes[at + StreamOffset.hasRest] = Number(data !== null);
    bytes[at + StreamOffset.hasValues] = Number(hasValues);
    bytes.set(rest, at + restOffset);
    if (!hasValues) return true;
    let to = at + StreamOffset.values;
    for (const { name, type, offset, sizeBytes } of members) {
      if (TIME_MEMBERS.includes(name)) {
        view.setBigInt64(to, times.shift() as bigint, true);
      } else {
        data.copy(bytes, to, offset, offset + sizeBytes);
        if (struct.isBigEndian && !type.startsWith('char'))
          bytes.subarray(to, to + sizeBytes).reverse();
      }
      to += sizeBytes;
    }
    if (carrier === AdminId.interval) view.setBigInt64(to, times[0], true);
    return true;
  }

  #restOf(data: Buffer, { rest, struct }: RecordShape): Buffer {
    if (rest !== 'buckets' || !struct) return rest === null ? NO_DATA : data;
    const buckets = data.subarray(struct.sizeBytes, data.length - (data.length % 4));
    return struct.isBigEndian ? Buffer.from(buckets).swap32() : buckets;
  }

  #note(problem: string, { fileOffset }: StreamRecord): false {
    const noted = this.#problems.get(problem) ?? { count: 0, fileOffset };
    this.#problems.set(problem, { ...noted, count: noted.count + 1 });
    return false;
  }
}
