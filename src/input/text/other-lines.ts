// Lines that are no events. Each pattern sees only the start of a line, which keeps it quick.
import { MAX_TEXT_CPU_COUNT } from './limits.js';

export const EXAMINED_BYTES = 200;

export interface LossLine {
  readonly instance: string;
  readonly cpu: number;
  readonly count: bigint | null;
}

const LOSS =
  /^ *(?:(\S+): +)?CPU:(\d{1,4}) \[(?:LOST (?:(\d{1,19}) )?EVENTS|(?:(\d{1,19}) )?EVENTS DROPPED)\] *$/;
const MMIO_LOSS = /^MARK 0\.000000 Lost (\d{1,19}) events\.$/;

export function lossOn(line: string): LossLine | null {
  const mmioCount = MMIO_LOSS.exec(line)?.[1];
  if (mmioCount) return { instance: '', cpu: 0, count: BigInt(mmioCount) };
  const match = LOSS.exec(line);
  if (!match || Number(match[2]) >= MAX_TEXT_CPU_COUNT) return null;
  const count = match[3] ?? match[4];
  return { instance: match[1] ?? '', cpu: Number(match[2]), count: count ? BigInt(count) : null };
}

const DECORATIONS = [
  /^(?:# tracer: |##### CPU \d)/,
  /^(?:capturing trace\.\.\.(?: done)?|done|TRACE:) *$/,
  /^(?:version = \d+|cpus=\d+|CPU \d+ is empty) *$/,
  /^(?:VERSION \d+ *$|PCIDEV |LSPCI )/,
  // The list of processes that systrace has `ps` add.
  /^USER +PID +(?:PPID|TID) |^\w+(?: +\d+){4} +\S+ +[\da-f]+ [A-Za-z] /,
  /^ *(?:-{10,}|\*\/|\(Overruns: \d+\)) *$/,
  /[|)] +(?:={10}>|<={10})[ |]*$/,
];

/** Not a padded task name that starts with `#`, nor the mark before a duration. */
export function isComment(line: string): boolean {
  return /^(?:#| +#(?= |$))(?! +\d+\.\d)/.test(line);
}

/** Headers, and what tools draw round the events. */
export function isDecoration(line: string): boolean {
  return DECORATIONS.some((pattern) => pattern.test(line));
}

const EVENT_TRACES =
  /-\d+ +(?:\[\d|\([ \d-]+\) \[)|\[\d{3,}\] .{0,20}\d\.\d|\d\.\d{6}: |^ *\d+\) .*\||^(?:[RW] \d|(?:UN)?MAP) \d|\0/;

export function looksLikeEvent(line: string): boolean {
  return EVENT_TRACES.test(line);
}

/** `before` ends in a name that a user chose, and `line` has what follows a newline in it. */
export function continuesName(before: string, line: string): boolean {
  if (/ filename=(?!.* pid=)/s.test(before)) return / pid=\d+ old_pid=\d+$/.test(line);
  const first = /comm=(.{0,14})$/s.exec(before)?.[1];
  const rest = /^(.{0,14}?) (?:\w*pid|newcomm|clone_flags|oom_score_adj)=/s.exec(line)?.[1];
  return first !== undefined && rest !== undefined && first.length + rest.length < 15;
}

/** Some events print their data on lines of its own. */
export function isHexDump(line: string): boolean {
  return /^ *(?:[\da-f]{8}: )?[\da-f]{2}(?: [\da-f]{2}){3}/.test(line);
}
