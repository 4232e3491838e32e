// Finds the runs of events in a black box recording or a saved log.
import { damagedInput, RingmillError } from '../../base/error.js';
import { counted } from '../../base/text.js';
import { type DamageSite, damageSite } from '../capture.js';
import { type OpenFile, readAt } from '../file.js';
import type { TickRate } from '../rewrite/tick-rate.js';
import { EVENT_BYTES, PAYLOAD_OFFSET, TAG_OFFSET, VERSION_TAG } from './tags.js';

const HEADER_BYTES = 512;
const DESCRIPTORS_OFFSET = 16;
const DESCRIPTOR_BYTES = 64;
const MAX_TRACE_COUNT = Math.floor((HEADER_BYTES - DESCRIPTORS_OFFSET) / DESCRIPTOR_BYTES);
const RECORDING_MAGIC = 0x53564631;
const SVEN_TRACE = 0x5356454e;
const OMAR_TRACE = 0x4f4d4152;

export interface SvenRun {
  readonly offset: number;
  /** Of whole events. */
  readonly sizeBytes: number;
  readonly rate: TickRate | null;
}

export interface SvenFile {
  readonly kind: string;
  /** Whether the file says that its tags are the current ones. */
  readonly declaresTags: boolean;
  readonly runs: SvenRun[];
  readonly damage: DamageSite[];
  readonly warnings: string[];
}

function addRun(found: SvenFile, file: OpenFile, { offset, sizeBytes, rate }: SvenRun): void {
  const heldBytes = Math.max(Math.min(sizeBytes, file.sizeBytes - offset), 0);
  const wholeBytes = heldBytes - (heldBytes % EVENT_BYTES);
  if (wholeBytes < sizeBytes) {
    const missing = counted(Math.ceil((sizeBytes - wholeBytes) / EVENT_BYTES), 'event');
    const fileOffset = Math.min(offset + wholeBytes, file.sizeBytes);
    found.damage.push(damageSite(`the file is cut short by ${missing}`, { fileOffset }));
  }
  found.runs.push({ offset, sizeBytes: wholeBytes, rate });
}

function addTraces(found: SvenFile, file: OpenFile, header: Buffer): void {
  if (header.length < HEADER_BYTES) throw damagedInput('its SVEN header is cut short');
  const traceCount = header.readUInt32LE(8);
  if (traceCount > MAX_TRACE_COUNT) throw damagedInput(`it claims ${traceCount} SVEN traces`);
  if (header.readUInt32LE(12) !== 0) {
    found.damage.push(damageSite('the header goes on elsewhere; those traces are not read'));
  }
  for (let index = 0; index < traceCount; index++) {
    const fileOffset = DESCRIPTORS_OFFSET + index * DESCRIPTOR_BYTES;
    const [kind, hertz, divider] = [0, 4, 8].map((at) => header.readUInt32LE(fileOffset + at));
    const [offset, sizeBytes] = [16, 24].map((at) =>
      Number(header.readBigUInt64LE(fileOffset + at)),
    );
    if (kind === OMAR_TRACE) {
      found.warnings.push("the recording's OMAR signal samples are not read");
    } else if (kind !== SVEN_TRACE || offset < HEADER_BYTES || offset + sizeBytes >= 2 ** 53) {
      found.damage.push(damageSite('a trace has no known kind or place', { fileOffset }));
    } else {
      const rate = hertz > 0 && divider > 0 ? { hertz, divider } : null;
      addRun(found, file, { offset, sizeBytes, rate });
    }
  }
}

export function readSvenHeader(file: OpenFile, name: string): SvenFile {
  const head = readAt(file.fd, 0, HEADER_BYTES);
  if (head.readUInt32BE(0) === RECORDING_MAGIC) {
    const message = `${name} is a big-endian SVEN recording; only little-endian ones are read`;
    throw new RingmillError('UNSUPPORTED_INPUT', message);
  }
  const isRecording = head.readUInt32LE(0) === RECORDING_MAGIC;
  const declaresTags = !isRecording && head.readUInt32LE(TAG_OFFSET) === VERSION_TAG;
  if (declaresTags && head.readUInt32LE(PAYLOAD_OFFSET) !== 1) {
    const message = `${name} is a SVEN log of version ${head.readUInt32LE(PAYLOAD_OFFSET)}; only 0 and 1 are read`;
    throw new RingmillError('UNSUPPORTED_INPUT', message);
  }
  const kind = isRecording ? 'SVEN recording' : 'SVEN log';
  const found: SvenFile = { kind, declaresTags, runs: [], damage: [], warnings: [] };
  const offset = declaresTags ? EVENT_BYTES : 0;
  if (isRecording) addTraces(found, file, head);
  else addRun(found, file, { offset, sizeBytes: file.sizeBytes - offset, rate: null });
  return found;
}
