// The console's line for each event.
import { asBuffer, withCommas } from '../../base/text.js';
import { TextBuffer } from '../../base/text-buffer.js';
import { formatTime } from '../../base/time.js';
import { LinePrinter, type PrintedEvent } from '../../enrich/print/line-printer.js';
import { type Read, RecordCursor, scalarReader } from '../../enrich/print/record.js';
import { parseTaskNames } from '../../format/task-names.js';
import type { CaptureData } from '../../input/capture.js';
import { loadBytes } from '../../input/stored-bytes.js';
import type { RecordRows } from '../cut/record-rows.js';
import { type ConsoleScope, isSven, MARKER_TABLE } from './spec.js';

export const TIME_MODES = {
  absolute: "on the capture's clock",
  delta: 'since the event before',
  module: 'since the event before of the same module',
  tminus: 'before the last event',
} as const;
export type TimeMode = keyof typeof TIME_MODES;

export interface LineStyle {
  readonly timeMode: TimeMode;
  /** Of a clock that counts ticks. */
  readonly tickRateHz?: number;
  readonly isHex?: boolean;
  readonly lastTime?: bigint;
}

const LABELS = { absolute: '', delta: 'dt:', module: 'mt:', tminus: 't-:' };
const TIME_COLUMNS = 15;
const TASK_COLUMNS = 21;
const MARKED_MODULE = /^(?:[BESFC]\|\d+\|(\w+)\.|(\w+): )/;

export function showTime(time: bigint, { instances }: CaptureData, tickRateHz?: number): string {
  const { clockUnit } = instances[0];
  if (clockUnit === 'ns' || tickRateHz === undefined) return formatTime(time, clockUnit);
  return formatTime((time * 1_000_000_000n) / BigInt(tickRateHz), 'ns');
}

export class Lines {
  /** So many of the next events are passed over. */
  skippedCount = 0;
  readonly #scope: ConsoleScope;
  readonly #style: LineStyle;
  readonly #printer: LinePrinter;
  readonly #cursor: RecordCursor;
  readonly #text = new TextBuffer();
  readonly #svenModules = new Map<PrintedEvent, Read | null>();
  /** By module, or under '' for all. */
  readonly #earlierTimes = new Map<string, bigint>();

  constructor(scope: ConsoleScope, style: LineStyle) {
    const { capture } = scope.facts;
    this.#scope = scope;
    this.#style = style;
    this.#printer = new LinePrinter(capture, { clockUnit: capture.instances[0].clockUnit });
    this.#cursor = new RecordCursor(capture.isBigEndian);
  }

  /** A live recording learns of new tasks as it goes. */
  nameTasks({ taskNames }: CaptureData): void {
    if (taskNames) this.#printer.renameTasks(parseTaskNames(loadBytes(taskNames, 'task names')));
  }

  print(rows: RecordRows): string[] {
    const { recordCount, times, cpus, offsets } = rows;
    const losses = rows.losses.toSorted((left, right) => Number(left.time - right.time));
    const lines: string[] = [];
    const tellLosses = (until: bigint | null, isShown: boolean): void => {
      while (losses.length > 0 && (until === null || losses[0].time <= until)) {
        const [{ cpu, count }] = losses.splice(0, 1);
        const amount = count === null ? '' : `${withCommas(count)} `;
        if (isShown) lines.push(`CPU:${cpu} [LOST ${amount}EVENTS]`);
      }
    };
    this.#cursor.load(rows.bytes);
    for (let row = 0; row < recordCount; row++) {
      const isShown = this.skippedCount-- <= 0;
      tellLosses(times[row], isShown);
      this.#cursor.start = offsets[row];
      this.#cursor.end = offsets[row + 1];
      const line = this.#lineOf(times[row], cpus[row]);
      if (isShown) lines.push(line);
    }
    tellLosses(null, this.skippedCount <= 0);
    return lines;
  }

  #lineOf(time: bigint, cpu: number): string {
    const cursor = this.#cursor;
    const event = this.#printer.eventOf(cursor);
    const { system = '', table = 'unknown' } = event.format?.source ?? {};
    this.#text.length = 0;
    event.comment(cursor, this.#text);
    const text = this.#text.written().toString();
    const marked = table === MARKER_TABLE ? MARKED_MODULE.exec(text) : null;
    const module = this.#svenModuleOf(event) ?? marked?.[1] ?? marked?.[2] ?? system;
    const pid = event.pid(cursor);
    const name = Buffer.from(this.#printer.taskName(pid), 'latin1').toString();
    const task = pid < 0 ? '' : `${`${name}-${pid}`.padEnd(TASK_COLUMNS)} `;
    const head = `${this.#timeOf(time, module)} [${String(cpu).padStart(3, '0')}] ${task}`;
    if (!this.#style.isHex) return `${head}${system === 'ftrace' ? '' : `${system}:`}${text}`;
    const hex = asBuffer(cursor.bytes).toString('hex', cursor.start, cursor.end);
    return `${head}${table} ${hex.replace(/.{8}(?!$)/g, '$& ')}`;
  }

  #svenModuleOf(event: PrintedEvent): string | undefined {
    if (!this.#svenModules.has(event)) {
      const { format } = event;
      const isOwn = format !== null && isSven(format.source, this.#scope);
      this.#svenModules.set(event, isOwn ? scalarReader(format, 'module') : null);
    }
    return this.#svenModules.get(event)?.(this.#cursor).toString();
  }

  #timeOf(time: bigint, module: string): string {
    const { timeMode, lastTime, tickRateHz } = this.#style;
    const key = timeMode === 'module' ? module : '';
    const earlier = this.#earlierTimes.get(key);
    this.#earlierTimes.set(key, time);
    // While events are still coming, none is the last.
    const mode = timeMode === 'tminus' && lastTime === undefined ? 'absolute' : timeMode;
    let shown: bigint | null = mode === 'tminus' ? (lastTime as bigint) - time : time;
    if (mode === 'delta' || mode === 'module')
      shown = earlier === undefined ? null : time - earlier;
    const text = shown === null ? '-' : showTime(shown, this.#scope.facts.capture, tickRateHz);
    return LABELS[mode] + text.padStart(TIME_COLUMNS - LABELS[mode].length);
  }
}
