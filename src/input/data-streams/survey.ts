// A first pass, for what may come after the records that need it: names, chunks and the clock.

import { RingmillError } from '../../base/error.js';
import { sumOf } from '../../base/sum.js';
import { withCommas } from '../../base/text.js';
import { takeTurn } from '../../base/turns.js';
import { type OpenFile, readAt } from '../file.js';
import type { SpoolContext } from '../spool.js';
import { AdminId, adminStructs } from './admin.js';
import { clockOf, type TscClock } from './clock.js';
import { MAX_DATA_BYTES, recordsOf, type StreamRecord, textAt } from './records.js';
import { type Abi, readStruct, type Struct } from './struct.js';

export const MAX_ENTITY_COUNT = 16_384;
const MAX_CHUNK_COUNT = 1 << 20;
const MAX_TASK_COUNT = 1 << 16;
const NAME_BYTES = 48;
const RECORDS_PER_TURN = 1 << 14;

export interface StreamEntity {
  readonly family: string;
  readonly name: string;
  /** Says what an event's extra data is. */
  readonly decoder: string;
  readonly kind: number;
}

interface StreamChunk {
  readonly index: number;
  readonly totalBytes: number;
  readonly offset: number;
  readonly sizeBytes: number;
}

export function checkStreamLimit(count: number, limit: number, what: string): void {
  if (count <= limit) return;
  const message = `the Data Streams file has more than ${withCommas(limit)} ${what}`;
  throw new RingmillError('LIMIT_EXCEEDED', message);
}

export class StreamSurvey {
  readonly structs: ReadonlyMap<number, Struct>;
  readonly entities: Map<number, StreamEntity> = new Map();
  /** As Latin-1. */
  readonly taskNames: Map<number, string> = new Map();
  /** The first that the file gives. */
  clock: TscClock | null = null;
  /** DSUI writes 0 for every pid. */
  hasPids = false;
  longestDataBytes = 0;
  /** Where the whole records end. */
  endOffset = 0;
  readonly #file: OpenFile;
  readonly #machine: Abi;
  readonly #tickRateHz: number | undefined;
  /** By their owner's ID and sequence number. */
  readonly #chunks = new Map<string, StreamChunk[]>();
  #chunkCount = 0;

  constructor(file: OpenFile, machine: Abi, tickRateHz: number | undefined) {
    this.structs = adminStructs(machine);
    this.#file = file;
    this.#machine = machine;
    this.#tickRateHz = tickRateHz;
  }

  /** How many lost records have left chunks behind, once `takeChunks` has taken the others. */
  get orphanCount(): number {
    return this.#chunks.size;
  }

  async run({ name, signal }: SpoolContext): Promise<void> {
    const records = recordsOf(this.#file, this.#machine);
    let next = records.next();
    for (let count = 1; !next.done; next = records.next(), count++) {
      if (next.value.id === AdminId.namespace) {
        const message = `${name} has its name space in the obsolete form, which is not read`;
        throw new RingmillError('UNSUPPORTED_INPUT', message);
      }
      this.#note(next.value);
      if (count % RECORDS_PER_TURN === 0) await takeTurn(signal);
    }
    this.endOffset = next.value;
  }

  /** The members of an administrative record; null if it is too short. */
  membersOf({ id, data }: Pick<StreamRecord, 'id' | 'data'>): Record<string, bigint> | null {
    const struct = this.structs.get(id);
    return struct ? readStruct(data, struct) : null;
  }

  clockIn(record: StreamRecord): TscClock | null {
    const state = record.id === AdminId.clock_state ? this.membersOf(record) : null;
    return state && clockOf(state, this.#tickRateHz);
  }

  /** The record with its chunks joined; null unless all are there. */
  takeChunks(record: StreamRecord): StreamRecord | null {
    const key = `${record.id} ${record.sequence}`;
    const chunks = (this.#chunks.get(key) ?? []).sort((left, right) => left.index - right.index);
    this.#chunks.delete(key);
    const dataBytes = sumOf(chunks, ({ sizeBytes }) => sizeBytes);
    const isWhole = chunks.every(
      ({ index, totalBytes }, at) => index === chunks[0].index + at && totalBytes === dataBytes,
    );
    if (!isWhole || chunks.length === 0) return null;
    let leftBytes = MAX_DATA_BYTES;
    const pieces = chunks.map(({ offset, sizeBytes }) => {
      const piece = readAt(this.#file.fd, offset, Math.min(sizeBytes, leftBytes));
      leftBytes -= piece.length;
      return piece;
    });
    return { ...record, dataBytes, data: Buffer.concat(pieces) };
  }

  #note(record: StreamRecord): void {
    const { id, pid, data } = record;
    this.hasPids ||= pid !== 0;
    this.clock ??= this.clockIn(record);
    if (id === AdminId.fragment) this.#noteEntity(record);
    else if (id === AdminId.chunk) this.#noteChunk(record);
    else this.longestDataBytes = Math.max(this.longestDataBytes, data.length);
    if (id === AdminId.process_name && pid > 0) {
      this.taskNames.set(pid, textAt(data, 0, NAME_BYTES).replaceAll('\n', ' '));
      checkStreamLimit(this.taskNames.size, MAX_TASK_COUNT, 'tasks');
    }
  }

  #noteEntity(record: StreamRecord): void {
    const members = this.membersOf(record);
    if (!members) return;
    const [family, name, , decoder] = [0, 1, 2, 3].map((index) =>
      textAt(record.data, index * NAME_BYTES, NAME_BYTES),
    );
    this.entities.set(Number(members.id), { family, name, decoder, kind: Number(members.kind) });
    checkStreamLimit(this.entities.size, MAX_ENTITY_COUNT, 'entities');
  }

  #noteChunk(record: StreamRecord): void {
    const members = this.membersOf(record);
    const headBytes = this.structs.get(AdminId.chunk)?.sizeBytes ?? 0;
    if (!members || members.sizeBytes > record.dataBytes - headBytes) return;
    const [index, totalBytes, sizeBytes] = [
      members.index,
      members.totalBytes,
      members.sizeBytes,
    ].map(Number);
    const chunk = { index, totalBytes, sizeBytes, offset: record.dataOffset + headBytes };
    const key = `${members.ownerId} ${members.ownerSequence}`;
    if (!this.#chunks.get(key)?.push(chunk)) this.#chunks.set(key, [chunk]);
    checkStreamLimit(++this.#chunkCount, MAX_CHUNK_COUNT, 'chunks');
    this.longestDataBytes = Math.max(this.longestDataBytes, Math.min(totalBytes, MAX_DATA_BYTES));
  }
}
