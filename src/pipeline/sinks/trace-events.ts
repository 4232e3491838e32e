// The Trace Event JSON that Perfetto and chrome://tracing open.

import { readParameters } from '../../base/parameters.js';
import { CALL_NODE } from '../../model/named.js';
import { PendingFile } from '../../output/pending-file.js';
import { jsonOf } from '../../output/value-text.js';
import {
  CPU_COLUMN,
  hasTime,
  type Origin,
  type TableRows,
  TIME_COLUMN,
} from '../../table/table.js';
import { Cursor } from '../entity.js';
import { type Stage, stageOf } from '../stage.js';
import { eachRow } from '../stages/conditions.js';
import { FILE, isTaken, SINK, type SinkParameters, sinkPlan } from './sink.js';

export type Track = 'task' | 'cpu' | 'own';

export interface WriteTraceEventsParameters extends SinkParameters {
  readonly file: string;
  /**
   * Where intervals go. On that of a task or a CPU they must nest. Default: `'task'` for a table
   * with `depth`, and otherwise `'own'`.
   */
  readonly track?: Track;
}

const TRACE_EVENTS = {
  ...SINK,
  file: FILE,
  track: {
    type: 'string',
    default: null,
    choices: ['task', 'cpu', 'own'],
    help: 'where intervals go',
  },
} as const;

// Linux has no pid above 2^22, so the numbers from there on are free for CPUs and other captures.
const NO_PROCESS = 2 ** 22;
const PIDS_PER_CAPTURE = 2 ** 23;
const NOT_ARGUMENTS = [TIME_COLUMN, CPU_COLUMN, 'start', 'duration', 'depth', CALL_NODE];

function microseconds(time: bigint): string {
  const digits = String(time < 0n ? -time : time).padStart(4, '0');
  return `${time < 0n ? '-' : ''}${digits.slice(0, -3)}.${digits.slice(-3)}`;
}

class TraceEventText {
  text = '{"displayTimeUnit":"ns","traceEvents":[';
  eventCount = 0;
  readonly #labels: string[];
  readonly #track: string | null;
  readonly #named = new Set<number>();

  constructor(origins: readonly Origin[], track: string | null) {
    this.#labels = [...new Set(origins.map(({ label }) => label))];
    this.#track = track;
  }

  /** Null for a table that is neither of intervals nor of a value over time. */
  writerOf(part: TableRows, isNamed: boolean): ((row: number) => void) | null {
    const { table } = part;
    const cursor = new Cursor(part);
    // A capture's own intervals, such as those of Data Streams, arrive as events.
    const isInterval =
      (isNamed || table.kind === 'interval') && cursor.has('start') && cursor.has('duration');
    if (!isInterval && !(table.kind === 'counter' && hasTime(table) && cursor.has('value')))
      return null;
    const { columns } = table.schema;
    const textColumn = columns.find(
      ({ name, value }) => value === 'string' && !name.startsWith('common_'),
    );
    const nameColumn = cursor.has('name') ? 'name' : textColumn?.name;
    const argumentNames = columns
      .map(({ name }) => name)
      .filter((name) => name !== nameColumn && !NOT_ARGUMENTS.includes(name));
    return (row) => {
      cursor.at(row);
      const track =
        this.#track ?? (cursor.has('depth') && cursor.get('depth') !== null ? 'task' : 'own');
      const name = (nameColumn === undefined ? null : cursor.get(nameColumn)) ?? table.name;
      const head = `"name":${jsonOf(String(name))},"cat":${jsonOf(table.name)},${this.#placeOf(cursor, track)}`;
      if (!isInterval) {
        const value = jsonOf(cursor.get('value'));
        this.#add(
          `"ph":"C",${head},"ts":${microseconds(cursor.time ?? 0n)},"args":{"value":${value}}`,
        );
        return;
      }
      const [start, duration] = [cursor.get('start'), cursor.get('duration')];
      if (start === null || duration === null) return;
      const values = Object.fromEntries(argumentNames.map((key) => [key, cursor.get(key)]));
      const [from, length] = [BigInt(start as bigint), BigInt(duration as bigint)];
      const body = `${head},"ts":${microseconds(from)},"args":${jsonOf(values)}`;
      if (track !== 'own') return this.#add(`"ph":"X",${body},"dur":${microseconds(length)}`);
      const id = `"id2":{"local":"0x${this.eventCount.toString(16)}"}`;
      this.#add(`"ph":"b",${id},${body}`);
      this.#add(`"ph":"e",${id},${head},"ts":${microseconds(from + length)}`);
    };
  }

  #add(members: string): void {
    this.text += `${this.eventCount++ === 0 ? '' : ','}\n{${members}}`;
  }

  #placeOf(cursor: Cursor, track: string): string {
    const firstOf = (...names: string[]): unknown =>
      names.reduce<unknown>(
        (found, name) => found ?? (cursor.has(name) ? cursor.get(name) : null),
        null,
      );
    const base = Math.max(this.#labels.indexOf(cursor.label), 0) * PIDS_PER_CAPTURE;
    const lead = this.#labels.length > 1 ? `${cursor.label}: ` : '';
    const task = track === 'cpu' ? 0 : Number(firstOf('pid', 'common_pid', 'tgid'));
    // The idle task has one pid on every CPU.
    const isTask = task > 0 && task < NO_PROCESS;
    const cpu = Number(firstOf(CPU_COLUMN)) || 0;
    const group = Number(firstOf('tgid'));
    const pid = base + (isTask ? (group > 0 && group < NO_PROCESS ? group : task) : NO_PROCESS);
    const tid = base + (isTask ? task : NO_PROCESS + 1 + cpu);
    if (!this.#named.has(tid)) {
      this.#named.add(tid);
      const name = isTask ? String(firstOf('comm', 'common_comm') ?? task) : `CPU ${cpu}`;
      const describe = (kind: string, text: string): void =>
        this.#add(
          `"ph":"M","name":"${kind}","pid":${pid},"tid":${tid},"args":{"name":${jsonOf(text)}}`,
        );
      describe('thread_name', name);
      if (!isTask || pid === tid) describe('process_name', lead + (isTask ? name : 'CPUs'));
    }
    return `"pid":${pid},"tid":${tid}`;
  }
}

/** Writes the intervals, and the counters that have a time and a `value`. */
export function writeTraceEvents(parameters: WriteTraceEventsParameters): Stage {
  const { of, file, overwrite, track } = readParameters(
    'writeTraceEvents',
    TRACE_EVENTS,
    parameters,
  );
  return stageOf({
    ...sinkPlan('writeTraceEvents', of, file),
    create(port) {
      const pending = new PendingFile(file, { overwrite, inputIds: port.inputIds });
      const events = new TraceEventText(port.origins, track);
      return {
        process(batch) {
          const writers = batch.parts.map((part) =>
            isTaken(of, part.table) ? events.writerOf(part, of !== null) : null,
          );
          eachRow(batch, (_, index, row) => writers[index]?.(row));
          pending.write(events.text);
          events.text = '';
          port.send(batch);
        },
        finalize() {
          pending.write(`${events.text}\n]}\n`);
          if (events.eventCount === 0) port.warn('it got no interval and no counter');
          if (port.origins[0]?.clockUnit === 'ticks') port.warn('ticks are written as nanoseconds');
        },
        commit: () => pending.commit(),
        abort: () => pending.discard(),
      };
    },
  });
}
