// Adds the survey of each chunk, in order, to that of the whole text.
import {
  checkLimit,
  MAX_EVENT_KIND_COUNT,
  MAX_FIELD_COUNT,
  MAX_STREAM_COUNT,
  MAX_TASK_COUNT,
} from './limits.js';
import type { LineProblem } from './lines.js';
import { emptyColumnFacts, type KindFacts, SAMPLE_COUNT, Seen, type TextSurvey } from './survey.js';

function mergeKind(whole: KindFacts, part: KindFacts): void {
  whole.rowCount += part.rowCount;
  if (whole.probeSystem !== part.probeSystem) whole.probeSystem = null;
  for (const [name, facts] of whole.hasTooManyFields ? [] : part.columns) {
    const column = whole.columns.get(name) ?? emptyColumnFacts();
    column.traits |= facts.traits;
    column.rowCount += facts.rowCount;
    column.emptyCount += facts.emptyCount;
    column.mostFrames = Math.max(column.mostFrames, facts.mostFrames);
    column.longestFrameBytes = Math.max(column.longestFrameBytes, facts.longestFrameBytes);
    whole.columns.set(name, column);
  }
  whole.hasTooManyFields ||= part.hasTooManyFields || whole.columns.size > MAX_FIELD_COUNT;
}

export function mergeSurvey(whole: TextSurvey, part: TextSurvey): void {
  for (const [key, facts] of part.kinds) {
    const known = whole.kinds.get(key);
    if (known) mergeKind(known, facts);
    else whole.kinds.set(key, facts);
  }
  for (const [name, { clocks }] of part.instances) {
    whole.instances.set(name, { clocks: clocks | (whole.instances.get(name)?.clocks ?? 0) });
  }
  for (const [pid, name] of part.tasks) {
    if ((whole.tasks.get(pid) ?? name) !== name) whole.seen |= Seen.renamedTask;
    whole.tasks.set(pid, name);
  }
  for (const [problem, { count, samples }] of Object.entries(part.problems)) {
    const noted = whole.problems[problem as LineProblem];
    noted.count += count;
    for (const { lineNumber, line } of samples.slice(0, SAMPLE_COUNT - noted.samples.length)) {
      noted.samples.push({ lineNumber: whole.lineCount + lineNumber, line });
    }
  }
  whole.lineCount += part.lineCount;
  whole.longestTextBytes = Math.max(whole.longestTextBytes, part.longestTextBytes);
  whole.seen |= part.seen;
  checkLimit(whole.kinds.size, MAX_EVENT_KIND_COUNT, 'kinds of event');
  checkLimit(whole.instances.size, MAX_STREAM_COUNT, 'instances');
  checkLimit(whole.tasks.size, MAX_TASK_COUNT, 'tasks');
}
