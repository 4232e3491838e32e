// The stage that reports losses, long pauses, skipped sequence numbers and steps back in time.
import { RingmillError } from '../../base/error.js';
import { type ColumnNames, type ParameterValues, readParameters } from '../../base/parameters.js';
import { counted } from '../../base/text.js';
import { formatTime } from '../../base/time.js';
import type { Operator } from '../../engine/operator.js';
import { type Cells, integerCells } from '../../table/cells.js';
import { orderedOf } from '../../table/ordered-batch.js';
import { columnOf } from '../../table/schema.js';
import { hasTime, madeTable, TIME_COLUMN } from '../../table/table.js';
import { TableBuilder } from '../../table/table-builder.js';
import { grown, HALF } from '../../table/words.js';
import { checkTableName, matchesAny, needsOf, type Port, type Stage, stageOf } from '../stage.js';
import { eachRow, OF_ANY, type Patterns } from './conditions.js';
import { Groups } from './groups.js';
import { BY } from './reduce.js';

export interface CheckParameters {
  /** Default: all that reaches it. */
  readonly of?: Patterns;
  /** Each group is checked by itself. */
  readonly by?: ColumnNames;
  /** A longer time between two entities is a hole. */
  readonly longestPause?: bigint | string;
  /** A column that must rise by 1 from each entity to the next. */
  readonly sequence?: string;
  /** Fail at the first problem. */
  readonly fail?: boolean;
  /** Of the table of problems. Default: `'problems'`. */
  readonly name?: string;
}

const CHECK = {
  of: OF_ANY,
  by: BY,
  longestPause: { type: 'time', default: null, help: 'a longer time with no entity is a hole' },
  sequence: { type: 'string', default: null, help: 'a column that must rise by 1' },
  fail: { type: 'boolean', default: false, help: 'fail at the first problem' },
  name: { type: 'string', default: 'problems', help: 'of the table of problems' },
} as const;

const PROBLEM_COLUMNS = [
  columnOf('problem', 'string'),
  columnOf('time', 'int64'),
  columnOf('source', 'string'),
  columnOf('place', 'string'),
  columnOf('size', 'int64'),
];

/** The last value of a column in each group. */
class LastValues {
  /** For each group: 1 if it has had a value, and the halves of that value. */
  #lasts = new Float64Array();

  /** How far the value has risen. NaN for a group's first, and for a null. */
  riseTo(group: number, cells: Cells, row: number): number {
    if (cells.isNull(row)) return Number.NaN;
    this.#lasts = grown(this.#lasts, 3 * group + 3);
    const lasts = this.#lasts;
    const at = 3 * group;
    const high = cells.high(row);
    const low = cells.low(row) >>> 0;
    const step = lasts[at]
      ? ((high - lasts[at + 1]) | 0) * HALF + (low - lasts[at + 2])
      : Number.NaN;
    lasts[at] = 1;
    lasts[at + 1] = high;
    lasts[at + 2] = low;
    return step;
  }
}

function createChecker(port: Port, settings: ParameterValues<typeof CHECK>): Operator {
  const { of, by, sequence, fail, name } = settings;
  const longestPause = Number(settings.longestPause ?? Number.POSITIVE_INFINITY);
  const builder = new TableBuilder(madeTable(name, 'event', PROBLEM_COLUMNS));
  const groups = new Groups(by);
  const [times, numbers] = [new LastValues(), new LastValues()];
  const counts = new Map<string, number>();
  const note = (
    problem: string,
    time: bigint | null,
    source: string,
    place: string,
    size: bigint | null,
  ): void => {
    if (fail) {
      const when = time === null ? '' : ` at ${formatTime(time, port.origins[0].clockUnit)}`;
      throw new RingmillError('STAGE_FAILED', `found a problem (${problem}) in ${place}${when}`);
    }
    counts.set(problem, (counts.get(problem) ?? 0) + 1);
    builder.addRow([problem, time, source, place, size]);
  };
  const flush = (): void => {
    if (builder.rowCount > 0) port.send(orderedOf(builder.take()));
  };
  return {
    onLoss(loss) {
      note(
        'loss',
        loss.since,
        loss.label,
        `CPU ${loss.cpu}`,
        loss.count && BigInt.asIntN(64, loss.count),
      );
      port.send(loss);
      flush();
    },
    process(batch) {
      const bound = batch.parts.map((part) => {
        if (!hasTime(part.table) || (of && !matchesAny(of, part.table))) return null;
        const [time, ids] = [integerCells(part, TIME_COLUMN), groups.idsOf(part).slice()];
        const { origin, table } = part.table;
        const report = (problem: string, row: number, size: number): void =>
          note(
            problem,
            time.value(row) as bigint,
            origin.label,
            table,
            BigInt.asIntN(64, BigInt(size)),
          );
        return {
          time,
          ids,
          report,
          number: sequence === null ? null : integerCells(part, sequence),
        };
      });
      eachRow(batch, (_, index, row) => {
        const part = bound[index];
        if (!part) return;
        const pause = times.riseTo(part.ids[row], part.time, row);
        if (pause < 0) part.report('disorder', row, -pause);
        if (pause > longestPause) part.report('pause', row, pause);
        const step = part.number ? numbers.riseTo(part.ids[row], part.number, row) : 1;
        if (step > 1 || step < 1) part.report('sequence', row, step - 1);
      });
      port.send(batch);
      flush();
    },
    finalize() {
      for (const [problem, count] of counts)
        port.warn(`found ${counted(count, 'problem')} of the kind "${problem}"`);
    },
  };
}

/** Passes everything on, and adds a row for each loss, pause, skipped number or step back in time. */
export function check(parameters: CheckParameters = {}): Stage {
  const settings = readParameters('check', CHECK, parameters);
  const { of, by, sequence, name } = settings;
  const columns = [...by.map(([, column]) => column), sequence ?? []].flat();
  return stageOf({
    name: 'check',
    needs: needsOf(of ?? [], columns),
    rest: of ? undefined : columns,
    isTransparent: true,
    madeTables: [checkTableName('check', name)],
    create: (port) => createChecker(port, settings),
  });
}
