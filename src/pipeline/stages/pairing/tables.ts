// The two tables that `pair` makes: the intervals, and what became of each start and end.
import { claimName, counted } from '../../../base/text.js';
import { orderedFromRows } from '../../../table/ordered-batch.js';
import { columnOf, type ValueType } from '../../../table/schema.js';
import {
  CPU_COLUMN,
  madeTable,
  type Origin,
  type Table,
  timeColumn,
} from '../../../table/table.js';
import type { Port } from '../../stage.js';
import type { PairingSettings } from './sides.js';

/** `types` are of the key, and then of what the start and the end keep. */
export function intervalTable(
  settings: PairingSettings,
  types: readonly ValueType[],
  origin: Origin,
): Table {
  const first = [
    timeColumn(),
    columnOf(CPU_COLUMN, 'uint16'),
    columnOf('start', 'int64'),
    columnOf('duration', 'int64'),
  ];
  const last = [
    ...(settings.repeatedStart === 'nest'
      ? [columnOf('depth', 'int32'), columnOf('self_duration', 'int64')]
      : []),
    ...(settings.lessSwitchedOut
      ? [columnOf('switched_out', 'int64'), columnOf('running', 'int64')]
      : []),
  ];
  const taken = new Map([...first, ...last].map(({ name }) => [name, 1]));
  const copied = [...settings.start.key, ...settings.start.keep, ...settings.end.keep].map(
    ([name], index) => columnOf(claimName(name, taken), types[index]),
  );
  return madeTable(settings.name, 'interval', [...first, ...copied, ...last], origin);
}

/** The columns of `<name>_pairing`. The constants below are places in it. */
export const OUTCOMES: readonly string[] = [
  'matched',
  'unmatched_starts',
  'unmatched_ends',
  'cancelled',
  'across_losses',
  'backwards',
];
export const MATCHED = 0;
export const UNMATCHED_STARTS = 1;
export const UNMATCHED_ENDS = 2;
export const CANCELLED = 3;
export const ACROSS_LOSSES = 4;
export const BACKWARDS = 5;

export function reportOutcomes(port: Port, name: string, counts: Float64Array): void {
  const columns = OUTCOMES.map((outcome) => columnOf(outcome, 'int64'));
  const table = madeTable(`${name}_pairing`, 'counter', columns);
  port.send(orderedFromRows(table, [[...counts]]));
  const reasons = [
    [ACROSS_LOSSES, 'events were lost meanwhile'],
    [BACKWARDS, 'the end is earlier than the start'],
  ] as const;
  for (const [index, reason] of reasons) {
    if (counts[index] === 0) continue;
    port.warn(`left out ${counted(counts[index], 'interval')} (${name}): ${reason}`);
  }
}
