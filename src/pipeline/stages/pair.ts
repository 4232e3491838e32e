// The parameters of `pair`. pairing/ does the work.

import { misuse } from '../../base/error.js';
import { type ColumnNames, type ParameterValues, readParameters } from '../../base/parameters.js';
import { checkTableName, holdsFunction, needsOf, type Stage, stageOf } from '../stage.js';
import {
  CONDITION,
  type Condition,
  needsOfCondition,
  type Patterns,
  readWithFilter,
  spelledOut,
} from './conditions.js';
import { Pairing } from './pairing/operator.js';
import type { PairingSettings, Side } from './pairing/sides.js';
import { SWITCH_COLUMNS, SWITCH_EVENT } from './pairing/switched-out.js';

export interface PairSide extends Condition {
  /** Instead of the shared `key`, where this side's columns have other names. */
  readonly key?: ColumnNames;
  /** Columns to copy into the interval. */
  readonly keep?: ColumnNames;
}

export interface PairParameters {
  /** Of the table of intervals. The counts of the unmatched go to `<name>_pairing`. */
  readonly name: string;
  readonly start: PairSide | Patterns;
  readonly end: PairSide | Patterns;
  /** Ends a start without making an interval. */
  readonly cancel?: PairSide | Patterns;
  /** The columns that must be equal. */
  readonly key?: ColumnNames;
  /** What a start does while one with its key is open. Default: `'replace'`. */
  readonly repeatedStart?: 'replace' | 'ignore' | 'nest';
  /** Start and end must be on one CPU. A loss on another then voids no interval. */
  readonly perCpu?: boolean;
  /** Start and end may come from different captures or instances. */
  readonly acrossSources?: boolean;
  /** Also measure how long the starting task was switched out. It needs `sched_switch`. */
  readonly lessSwitchedOut?: boolean;
}

const SIDE = {
  ...CONDITION,
  key: { type: 'columns', default: null, help: 'the columns that must be equal' },
  keep: { type: 'columns', default: [], help: 'the columns to copy into the interval' },
} as const;

const PAIR = {
  name: { type: 'string', help: 'of the table of intervals' },
  start: { type: 'object', help: 'the events that start an interval' },
  end: { type: 'object', help: 'the events that end one' },
  cancel: { type: 'object', default: null, help: 'the events that void a start' },
  key: { ...SIDE.key, default: [] },
  repeatedStart: {
    type: 'string',
    default: 'replace',
    choices: ['replace', 'ignore', 'nest'],
    help: 'what a second start does',
  },
  perCpu: { type: 'boolean', default: false, help: 'pair within each CPU' },
  acrossSources: { type: 'boolean', default: false, help: 'pair across captures' },
  lessSwitchedOut: { type: 'boolean', default: false, help: 'measure time switched out' },
} as const;

function sideOf(
  role: string,
  given: unknown,
  sharedKey: ParameterValues<typeof PAIR>['key'],
): Side {
  const side = readWithFilter(`the ${role} of pair`, SIDE, given, 'where');
  return { ...side, key: side.key ?? sharedKey };
}

/**
 * Makes an interval of each start and its end. One event may end an interval and start the next.
 * No interval is made across lost events.
 *
 * @example
 * pair({ name: 'handlers', start: 'irq_handler_entry', end: 'irq_handler_exit', key: 'irq', perCpu: true })
 */
export function pair(parameters: PairParameters): Stage {
  const { start, end, cancel } = Object(parameters) as PairParameters;
  const sides = { start: spelledOut(start), end: spelledOut(end), cancel: spelledOut(cancel) };
  const { key, ...values } = readParameters('pair', PAIR, { ...parameters, ...sides });
  const settings: PairingSettings = {
    ...values,
    start: sideOf('start', values.start, key),
    end: sideOf('end', values.end, key),
    cancel: values.cancel && sideOf('cancel', values.cancel, key),
  };
  const all = [settings.start, settings.end, settings.cancel ?? []].flat();
  if (all.some((side) => side.key.length !== settings.start.key.length)) {
    throw misuse('pair: the keys have different numbers of columns');
  }
  const { name, lessSwitchedOut } = settings;
  const columnsOf = (side: Side): string[] => [...side.key, ...side.keep].map(([, from]) => from);
  return stageOf({
    name: 'pair',
    hasEffects: holdsFunction(parameters),
    needs: [
      ...all.flatMap((side) => needsOfCondition(side, columnsOf(side))),
      ...(lessSwitchedOut ? needsOf([SWITCH_EVENT], SWITCH_COLUMNS) : []),
      ...(lessSwitchedOut ? needsOf(settings.start.of, ['common_pid']) : []),
    ],
    madeTables: [checkTableName('pair', name), `${name}_pairing`],
    create: (port) => new Pairing(port, settings),
  });
}
