// Places the events among a recipe's lines: they come during the `sleep` that follows the set-up.
import { listSome } from '../../base/text.js';
import { fileAndLineOf } from './shell/origin.js';
import type { ShellCommand, Sleep } from './shell/parse.js';

export interface Schedule {
  /** The writes that come before the first event, and every `cat`. */
  readonly commands: readonly ShellCommand[];
  /** The writes that come after the last event, and so are not carried out. */
  readonly teardown: readonly ShellCommand[];
  readonly warnings: readonly string[];
}

const UNDOING_TEXT = /^(?:0|nop|)$|^(?:!|-:)|^hist.*:pause\b/;
/** People also write to these between stopping and reading. */
const INCIDENTAL_FILE =
  /(?:^|\/)(?:options\/.*|trace_(?:options|clock)|buffer_\w+|snapshot|trace|error_log)$/;

function setsUp(command: ShellCommand | Sleep): boolean {
  if (!('text' in command)) return command.kind === 'mkdir';
  return !UNDOING_TEXT.test(command.text.trim()) && !INCIDENTAL_FILE.test(command.path);
}

function warningAt(commands: readonly (ShellCommand | Sleep)[], words: string): string[] {
  const places = [...new Set(commands.map(({ origin }) => fileAndLineOf(origin)))];
  return places.length > 0 ? [`${listSome(places)}: ${words}`] : [];
}

/** `span` says what takes the place of the sleep's own time, such as "the whole capture". */
export function schedule(lines: readonly (ShellCommand | Sleep)[], span: string): Schedule {
  const isSleep = ({ kind }: ShellCommand | Sleep): boolean => kind === 'sleep';
  const lastCat = lines.findLastIndex(({ kind }) => kind === 'cat');
  // Whatever follows the reading of the results only tidies up.
  const end = lastCat > lines.findIndex(isSleep) ? lastCat : lines.length;
  const setUpEnd = lines.slice(0, end).findLastIndex(setsUp);
  const waitAt = lines.findIndex((line, index) => index > setUpEnd && isSleep(line));
  const commands: ShellCommand[] = [];
  const teardown: ShellCommand[] = [];
  for (const [index, line] of lines.entries()) {
    const isLate = waitAt >= 0 && index > waitAt && line.kind !== 'cat';
    if (line.kind !== 'sleep') (isLate ? teardown : commands).push(line);
  }
  const warnings = [
    ...warningAt(
      lines.filter((line, index) => isSleep(line) && index !== waitAt),
      'sleep is passed over; no events come at this point',
    ),
    ...warningAt(
      waitAt < 0 ? [] : [lines[waitAt]],
      `sleep stands for ${span}, whatever its length`,
    ),
    ...warningAt(
      teardown,
      'a write after that sleep comes after the last event, and is passed over',
    ),
  ];
  return { commands, teardown, warnings };
}
