// Says what the text held that is in no table, or is there in doubt.
import { counted, printable } from '../../base/text.js';
import { type DamageSite, damageSite } from '../capture.js';
import { ClockKind } from './head.js';
import { MAX_FIELD_COUNT } from './limits.js';
import type { NotedLines, TextSurvey } from './survey.js';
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

export function describeSurvey(survey: TextSurvey): string[] {
  const { unknown, joined } = survey.problems;
  const warnings: string[] = [];
  if (unknown.count > 0) {
    warnings.push(`${counted(unknown.count, 'line')} not understood: ${showSamples(unknown)}`);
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
  const clocks = [...survey.instances.values()].map((instance) => instance.clocks);
  if (clocks.some((bits) => (bits & (bits - 1)) !== 0)) {
    warnings.push(
      'some lines have times in seconds and others do not, so their order is not known',
    );
  } else if (clocks.includes(ClockKind.none)) {
    warnings.push(
      'the text has no times, so common_timestamp is the number of the line; ' +
        'record with the funcgraph-abstime option to have them',
    );
  }
  const unsplit = [...survey.kinds.values()].filter((kind) => kind.hasTooManyFields);
  if (unsplit.length > 0) {
    const events = `${counted(unsplit.length, 'event')}, such as ${unsplit[0].name}`;
    warnings.push(`over ${MAX_FIELD_COUNT} fields, so the text stays in "message": ${events}`);
  }
  return warnings;
}
