// The first pass: what one chunk says about the events, their fields and the tasks.
import { ByteMap, bytesOf, isSame } from './bytes.js';
import { type Carried, Carry } from './carry.js';
import { FrameCursor } from './frames.js';
import { ABSENT, type Head, hasTaskName } from './head.js';
import { type LineProblem, type LineSink, LineWalker, type TextChunk } from './lines.js';
import type { LossLine } from './other-lines.js';
import type { Kind, Row } from './row.js';
import { Trait, traitsOf, ValueReading } from './values.js';

export interface ColumnFacts {
  traits: number;
  /** Rows that have the key. */
  rowCount: number;
  emptyCount: number;
  mostFrames: number;
  longestFrameBytes: number;
}

export interface KindFacts {
  readonly system: string;
  readonly name: string;
  rowCount: number;
  hasTooManyFields: boolean;
  /** If every row looks like a probe of this system. */
  probeSystem: string | null;
  readonly columns: Map<string, ColumnFacts>;
}

export interface InstanceFacts {
  /** Bits of `ClockKind`. */
  clocks: number;
}

export interface NotedLines {
  count: number;
  readonly samples: { lineNumber: number; line: string }[];
}

/** What holds for any line at all. */
export const Seen = { noFlags: 1, noPid: 2, tgidColumn: 4, renamedTask: 8 } as const;

export interface TextSurvey {
  lineCount: number;
  /** Of a row's text and the values that are not in it. */
  longestTextBytes: number;
  /** Bits of `Seen`. */
  seen: number;
  /** By `system/name`. */
  readonly kinds: Map<string, KindFacts>;
  readonly instances: Map<string, InstanceFacts>;
  /** The last name of each, as Latin-1. */
  readonly tasks: Map<number, string>;
  readonly problems: Record<LineProblem, NotedLines>;
}

export interface ChunkSurvey extends TextSurvey {
  readonly carry: { values: Carried; missedKeys: Set<number> };
}

export const SAMPLE_COUNT = 3;

export function emptySurvey(): TextSurvey {
  const none = (): NotedLines => ({ count: 0, samples: [] });
  return {
    lineCount: 0,
    longestTextBytes: 0,
    seen: 0,
    kinds: new Map(),
    instances: new Map(),
    tasks: new Map(),
    problems: { unknown: none(), broken: none(), joined: none() },
  };
}

export function emptyColumnFacts(): ColumnFacts {
  return { traits: 0, rowCount: 0, emptyCount: 0, mostFrames: 0, longestFrameBytes: 0 };
}

export const tableKey = ({ system, name }: Pick<Kind, 'system' | 'name'>): string =>
  `${system}/${name}`;

class Surveyor implements LineSink {
  readonly survey = emptySurvey();
  readonly #kinds: { facts: KindFacts; columns: ColumnFacts[] }[] = [];
  readonly #instances = new ByteMap((name) => this.#instance(name));
  readonly #frames = new FrameCursor();
  readonly #taskNames = new Map<number, Uint8Array>();

  row(row: Row): void {
    const { bytes, head, kind } = row;
    const { survey } = this;
    this.#instances.at(bytes, head.instanceStart, head.instanceEnd).clocks |= head.clock;
    this.task(head, bytes);
    if (head.flags === ABSENT) survey.seen |= Seen.noFlags;
    if (head.pid === ABSENT) survey.seen |= Seen.noPid;
    if (head.hasTgidColumn) survey.seen |= Seen.tgidColumn;

    const { facts, columns } = this.#kinds[kind.index] ?? this.#addKind(row);
    facts.rowCount++;
    facts.hasTooManyFields = kind.hasTooManyFields;
    if (facts.probeSystem !== row.probeSystem) facts.probeSystem = null;
    while (columns.length < kind.columns.length) {
      const column = emptyColumnFacts();
      facts.columns.set(kind.columns[columns.length].name, column);
      columns.push(column);
    }
    let textBytes = row.textEnd - row.textStart;
    const { usesScratch } = row;
    for (let index = 0; index < row.count; index++) {
      const column = columns[row.columnIndexes[index]];
      const start = row.starts[index];
      const end = row.ends[index];
      const reading = row.readings[index];
      if (start !== ABSENT) column.rowCount++;
      if (usesScratch && start !== ABSENT && !row.isInText(index)) textBytes += end - start;
      if (reading === ValueReading.text) column.traits |= Trait.text;
      else if (reading === ValueReading.frames) this.#measureFrames(column, bytes, start, end);
      else if (start === end) column.emptyCount++;
      else if ((column.traits & Trait.text) === 0) {
        column.traits |= traitsOf(bytes, start, end, reading);
      }
    }
    survey.longestTextBytes = Math.max(survey.longestTextBytes, textBytes);
  }

  loss({ instance }: LossLine): void {
    this.#instance(instance);
  }

  task(head: Head, bytes: Buffer): void {
    const { pid, nameStart, nameEnd } = head;
    if (pid === 0 || !hasTaskName(head, bytes)) return;
    const known = this.#taskNames.get(pid);
    if (known !== undefined && isSame(bytes, nameStart, nameEnd, known)) return;
    if (known !== undefined) this.survey.seen |= Seen.renamedTask;
    const name = bytes.toString('latin1', nameStart, nameEnd);
    this.survey.tasks.set(pid, name);
    this.#taskNames.set(pid, bytesOf(name));
  }

  problem(problem: LineProblem, lineNumber: number, line: string): void {
    const noted = this.survey.problems[problem];
    if (noted.count++ < SAMPLE_COUNT) noted.samples.push({ lineNumber, line });
  }

  #instance(name: string): InstanceFacts {
    const facts = this.survey.instances.get(name) ?? { clocks: 0 };
    this.survey.instances.set(name, facts);
    return facts;
  }

  #addKind({ kind, probeSystem }: Row): { facts: KindFacts; columns: ColumnFacts[] } {
    const facts: KindFacts = {
      system: kind.system,
      name: kind.name,
      rowCount: 0,
      hasTooManyFields: false,
      probeSystem,
      columns: new Map(),
    };
    this.survey.kinds.set(tableKey(kind), facts);
    this.#kinds[kind.index] = { facts, columns: [] };
    return this.#kinds[kind.index];
  }

  #measureFrames(column: ColumnFacts, bytes: Buffer, start: number, end: number): void {
    const frames = this.#frames;
    let count = 0;
    for (frames.seek(start, end); frames.next(bytes); count++) {
      column.longestFrameBytes = Math.max(column.longestFrameBytes, frames.end - frames.start);
    }
    column.mostFrames = Math.max(column.mostFrames, count);
    column.traits |= Trait.frames;
  }
}

export function surveyChunk(chunk: TextChunk): ChunkSurvey {
  const surveyor = new Surveyor();
  const carry = new Carry();
  const lineCount = new LineWalker(chunk, carry, surveyor).walk();
  const { values, missedKeys } = carry;
  return { ...surveyor.survey, lineCount, carry: { values, missedKeys } };
}
