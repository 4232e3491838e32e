// Says what the text held that is in no table, or is there in doubt.
import { counted, printable } from '../../base/text.js';
import type { NotedLines, TextIndex } from '../../base/text-types.js';
import { type DamageSite, damageSite, UNKNOWN_CPU } from '../capture.js';
import { Clock, MAX_FIELD_COUNT, type TextSurvey } from './survey.js';
import { UNKNOWN_SYSTEM, UNNAMED_EVENT } from './systems.js';

const SHOWN_CHARACTERS = 80;
const UNNAMED_TABLE = `${UNKNOWN_SYSTEM}/${UNNAMED_EVENT}`;

function showSamples({ count, samples }: NotedLines): string {
  const shown = samples.map(({ lineNumber, line }) => {
    const text = Buffer.from(line, 'latin1').toString().trim();
    const cut = text.length > SHOWN_CHARACTERS ? '…' : '';
    return `line ${lineNumber + 1} "${printable(text.slice(0, SHOWN_CHARACTERS))}${cut}"`;
  });
  return shown.join(', ') + (count > samples.length ? ', …' : '');
}

export function damageSitesOf({ problems: { broken } }: TextSurvey): DamageSite[] {
  if (broken.count === 0) return [];
  const lines = counted(broken.count, 'broken event line');
  return [damageSite(`${lines} skipped: ${showSamples(broken)}`)];
}

export function describeUnread({ problems: { unknown } }: TextSurvey): string | undefined {
  if (unknown.count === 0) return undefined;
  return `${counted(unknown.count, 'line')} not understood: ${showSamples(unknown)}`;
}

/** All but the lines that were not understood. */
export function describeSurvey(survey: TextSurvey, { instances }: TextIndex): string[] {
  const { joined, logged } = survey.problems;
  const warnings: string[] = [];
  if (logged.count > 0) {
    const lines = counted(logged.count, 'other line');
    warnings.push(`${lines} of the log passed over: ${showSamples(logged)}`);
  }
  if (joined.count > 0) {
    const lines = counted(joined.count, 'line');
    warnings.push(`${lines} taken as part of the marker before: ${showSamples(joined)}`);
  }
  const unnamed = survey.kinds.get(UNNAMED_TABLE);
  if (unnamed) {
    warnings.push(
      `${counted(unnamed.rowCount, 'line')} with no event name, kept in ${UNNAMED_TABLE}`,
    );
  }
  const clocks = instances.map((instance) => instance.clocks);
  if (clocks.some((bits) => (bits & (bits - 1)) !== 0)) {
    warnings.push(
      'some lines have times in seconds and others do not, so their order is not known',
    );
  } else if (clocks.includes(Clock.none)) {
    warnings.push(
      'the text has no times, so common_timestamp is the number of the line; ' +
        'record with the funcgraph-abstime option to have them',
    );
  }
  if (instances.some(({ index }) => index.cpus.at(-1)?.cpu === UNKNOWN_CPU))
    warnings.push(`some lines name no CPU, so their common_cpu is ${UNKNOWN_CPU}`);
  return [...warnings, ...describeUnsplit(survey)];
}

export function describeUnsplit({ kinds }: TextSurvey): string[] {
  const unsplit = [...kinds.values()].filter((kind) => kind.hasTooManyFields);
  if (unsplit.length === 0) return [];
  const events = `${counted(unsplit.length, 'event')}, such as ${unsplit[0].table.replace(/.*\//, '')}`;
  return [`over ${MAX_FIELD_COUNT} fields, so the text stays in "message": ${events}`];
}
