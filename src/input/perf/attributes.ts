// What a perf.data file says of each event that was recorded.

import { damagedInput } from '../../base/error.js';
import type { PerfAttribute } from '../../base/index-types.js';
import { ByteCursor } from '../trace-dat/cursor.js';

export interface Attribute extends PerfAttribute {
  readonly type: number;
  readonly config: bigint;
  readonly clock: string;
}

/** Bits of `sampleType`. */
export const SampleField = {
  ip: 1,
  address: 8,
  read: 16,
  chain: 32,
  period: 256,
  raw: 1024,
} as const;

const [HARDWARE, SOFTWARE, TRACEPOINT] = [0, 1, 2];
const FIRST_VERSION_BYTES = 64;
const CLOCK_OFFSET = 92;
const Flag = { frequency: 10, trailer: 18, ownClock: 25, backward: 27 } as const;
/** By the kernel's clock ID, under the names that ftrace has for them. */
const CLOCKS: Readonly<Record<number, string>> = {
  0: 'realtime',
  1: 'mono',
  4: 'mono_raw',
  7: 'boot',
  11: 'tai',
};
/** By type and config, for a file that has lost its list of names. */
const NAMES: Readonly<Record<number, string>> = {
  [HARDWARE]: `cycles instructions cache-references cache-misses branches branch-misses bus-cycles
    stalled-cycles-frontend stalled-cycles-backend ref-cycles`,
  [SOFTWARE]: `cpu-clock task-clock page-faults context-switches cpu-migrations minor-faults
    major-faults alignment-faults emulation-faults dummy bpf-output cgroup-switches`,
};

/** The size that an attribute gives itself. */
export function attributeBytesOf(bytes: Buffer, isBigEndian: boolean): number {
  return new ByteCursor(bytes, isBigEndian, 'an attribute').seek(4).u32() || FIRST_VERSION_BYTES;
}

export function parseAttribute(bytes: Buffer, isBigEndian: boolean): Attribute {
  if (bytes.length < FIRST_VERSION_BYTES) throw damagedInput('an attribute is too short');
  const cursor = new ByteCursor(bytes, isBigEndian, 'an attribute');
  const word = (offset: number): bigint => BigInt.asUintN(64, cursor.seek(offset).s64());
  const lowWord = (offset: number): number => Number(BigInt.asUintN(31, word(offset)));
  // The flags are a C bit field, which a big-endian machine fills from the top of each byte.
  const has = (bit: number): boolean =>
    (bytes[40 + (bit >> 3)] & (isBigEndian ? 0x80 >> (bit & 7) : 1 << (bit & 7))) !== 0;
  const [type, config, sampleType] = [cursor.u32(), word(8), lowWord(24)];
  const hasRecord =
    type === TRACEPOINT && (sampleType & SampleField.raw) !== 0 && config <= 0xffffn;
  const hasClock = has(Flag.ownClock) && bytes.length >= CLOCK_OFFSET + 4;
  return {
    type,
    config,
    sampleType,
    readFormat: lowWord(32),
    period: has(Flag.frequency) ? 0n : word(16),
    tracepointId: hasRecord ? Number(config) : null,
    hasTrailer: has(Flag.trailer),
    isBackward: has(Flag.backward),
    isOnlyCounted: hasRecord || (type === SOFTWARE && config === 9n),
    clock: hasClock ? (CLOCKS[cursor.seek(CLOCK_OFFSET).u32()] ?? 'unknown') : 'local',
  };
}

/**
 * For the table of an event that is no tracepoint. `cpu-clock/freq=499/` gives `cpu-clock`, and
 * `cpu_core/cycles/u` gives `cpu_core.cycles`. With `isFull`, modifiers such as that `u` stay.
 */
export function sampleNameOf(
  { type, config }: Attribute,
  given: string | undefined,
  isFull: boolean,
): string {
  const known = NAMES[type]?.split(/\s+/)[Number(config)];
  const text = given ?? known ?? `type${type}-0x${config.toString(16)}`;
  const [, event, modifiers = ''] = /^(.*?)(?:[:/]([ukhIGHpPSDWebR]*))?$/s.exec(text) ?? [];
  const words = event.split(/[/,:]/).filter((term) => !term.includes('='));
  return (
    [...words, isFull ? modifiers : '']
      .filter(Boolean)
      .join('.')
      .replace(/[^\w.+-]/g, '_')
      .slice(0, 200) || 'samples'
  );
}
