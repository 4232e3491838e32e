// The records that Data Streams writes about itself, and for all entities but events.
import { type Abi, parseStruct, type Struct } from './struct.js';

export const ADMIN_FAMILY = 'DSTREAM_ADMIN_FAM';

export const AdminId = {
  counter: 0,
  histogram: 1,
  object: 2,
  process_name: 3,
  interval: 8,
  cpu_time: 9,
  buffer_flush: 10,
  namespace: 11,
  clock_state: 12,
  clock_adjustment: 13,
  header: 14,
  chunk: 15,
  fragment: 16,
} as const;

export const ADMIN_NAMES: ReadonlyMap<number, string> = new Map(
  Object.entries(AdminId).map(([name, id]) => [id, name]),
);

/** By an entity's kind: the records that carry it, whose payloads start with its ID. */
export const CARRIERS: ReadonlyMap<number, number> = new Map([
  [1, AdminId.counter],
  [3, AdminId.histogram],
  [4, AdminId.interval],
]);

/** The members that hold a TSC value, and become times. */
export const TIME_MEMBERS: readonly string[] = ['start', 'first_update', 'last_update'];

const PAYLOADS: readonly (readonly [id: number, format: string, names: string])[] = [
  [AdminId.counter, 'Ii2Q', 'id count first_update last_update'],
  [
    AdminId.histogram,
    '2Ii5qiq2QIPIP0q',
    'id bucket_count tune_amount upper lower range min max event_count sum first_update ' +
      'last_update underflow overflow',
  ],
  [AdminId.interval, 'IQ', 'id start'],
  [
    AdminId.clock_state,
    'i2l2QiP2Ii',
    'flags seconds nanoseconds clock_tsc tsc_khz name_bytes shift mult irq',
  ],
  [AdminId.clock_adjustment, '2l', 'seconds nanoseconds'],
  [AdminId.chunk, '5I', 'ownerSequence ownerId index totalBytes sizeBytes'],
  [AdminId.fragment, '192x2I', 'kind id'],
];

export function adminStructs(machine: Abi): Map<number, Struct> {
  return new Map(
    PAYLOADS.map(([id, format, names]) => [id, parseStruct(format, machine, names) as Struct]),
  );
}
