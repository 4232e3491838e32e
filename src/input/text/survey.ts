// Adds the survey of each part, in order, to that of the whole text.

import { RingmillError } from '../../base/error.js';
import { withCommas } from '../../base/text.js';
import type { KindFacts, NotedLines, PartSurvey } from '../../base/text-types.js';
import { Trait } from './column-types.js';

/** These four are as in native/text/: head.h, surveyor.h, row.h and walker.h. */
export const Clock = { nanoseconds: 1, ticks: 2, none: 4 } as const;
export const Seen = { noFlags: 1, noPid: 2, tgidColumn: 4, renamedTask: 8, cutLine: 16 } as const;
export const PROBE_SYSTEMS: readonly (string | null)[] = [null, 'kprobes', 'uprobes'];
const PROBLEMS = ['unknown', 'broken', 'joined', 'logged'] as const;

/** The first two are as in native/text/limits.h, and the last is the kernel's own. */
export const MAX_FIELD_COUNT = 128;
const MAX_KIND_COUNT = 4096;
const MAX_TASK_COUNT = 1 << 22;
const SAMPLE_COUNT = 3;
const MOST_LATENCY_COUNT = 16;

function checkLimit(count: number, limit: number, what: string): void {
  if (count <= limit) return;
  const message = `the text has more than ${withCommas(limit)} ${what}; split it, or cut it down`;
  throw new RingmillError('LIMIT_EXCEEDED', message);
}

function mergeKind(whole: KindFacts, part: KindFacts): void {
  whole.rowCount += part.rowCount;
  if (whole.probe !== part.probe) whole.probe = 0;
  whole.hasTooManyFields ||= part.hasTooManyFields;
  if (whole.hasTooManyFields) return;
  const added = new Map(part.columns.map((column) => [column.name, column]));
  for (const column of whole.columns) {
    const other = added.get(column.name);
    added.delete(column.name);
    column.traits |= other?.traits ?? Trait.null;
    for (const key of ['bitCount', 'mostFrames', 'longestFrameBytes'] as const)
      column[key] = Math.max(column[key], other?.[key] ?? 0);
  }
  for (const column of added.values())
    whole.columns.push({ ...column, traits: column.traits | Trait.null });
  whole.hasTooManyFields = whole.columns.length > MAX_FIELD_COUNT;
}

export class TextSurvey {
  lineCount = 0;
  /** Of a row's text and the values that are not in it. */
  longestTextBytes = 0;
  /** Bits of `Seen`. */
  seen = 0;
  readonly labels: Set<string> = new Set();
  /** By `system/name`. */
  readonly kinds: Map<string, KindFacts> = new Map();
  /** The last name of each, as Latin-1. */
  readonly tasks: Map<number, string> = new Map();
  readonly latencies: string[] = [];
  readonly problems: Record<(typeof PROBLEMS)[number], NotedLines> = {
    unknown: { count: 0, samples: [] },
    broken: { count: 0, samples: [] },
    joined: { count: 0, samples: [] },
    logged: { count: 0, samples: [] },
  };

  add(part: PartSurvey): void {
    for (const label of part.labels) this.labels.add(label);
    for (const facts of part.kinds) {
      const known = this.kinds.get(facts.table);
      if (known) mergeKind(known, facts);
      else this.kinds.set(facts.table, facts);
    }
    for (const { pid, name } of part.tasks) {
      if ((this.tasks.get(pid) ?? name) !== name) this.seen |= Seen.renamedTask;
      this.tasks.set(pid, name);
    }
    for (const [index, { count, samples }] of part.problems.entries()) {
      const noted = this.problems[PROBLEMS[index]];
      noted.count += count;
      for (const { lineNumber, line } of samples.slice(0, SAMPLE_COUNT - noted.samples.length))
        noted.samples.push({ lineNumber: this.lineCount + lineNumber, line });
    }
    this.latencies.push(...part.latencies.slice(0, MOST_LATENCY_COUNT - this.latencies.length));
    this.lineCount += part.lineCount;
    this.longestTextBytes = Math.max(this.longestTextBytes, part.longestTextBytes);
    this.seen |= part.seen;
    checkLimit(this.kinds.size, MAX_KIND_COUNT, 'kinds of event');
    checkLimit(this.tasks.size, MAX_TASK_COUNT, 'tasks');
  }
}
