// Splits a line of a `trigger` file, and writes one as the kernel lists it.
import { suggestion } from '../../base/text.js';
import type { Span } from '../filter/span.js';
import { spellHist } from '../hist/spec.js';
import {
  AIMED_COMMANDS,
  type HistTrigger,
  isHist,
  PLAIN_COMMANDS,
  type SwitchTrigger,
} from './program.js';

export interface TriggerSyntax {
  readonly isRemoval: boolean;
  readonly command: 'hist' | SwitchTrigger['command'];
  /** What follows the command's colon. */
  readonly parameters: Span;
  readonly filter: Span | null;
}

const COMMANDS = ['hist', ...PLAIN_COMMANDS, ...AIMED_COMMANDS] as const;

export function parseTrigger(line: Span): TriggerSyntax {
  const isRemoval = line.text.startsWith('!');
  const whole = line.slice(Number(isRemoval));
  const keyword = /[\s:]if(?=[\s(]|$)/.exec(whole.text);
  const filter = keyword && whole.slice(keyword.index + keyword[0].length);
  const head = whole.slice(0, keyword?.index).trim();
  const nameLength = head.text.search(/[\s:]|$/);
  const name = head.text.slice(0, nameLength);
  const command = COMMANDS.find((known) => known === name);
  if (!command) {
    const hint = suggestion(name, COMMANDS) || `; there are: ${COMMANDS.join(', ')}`;
    throw head.error(`there is no trigger "${name}"${hint}`);
  }
  const parameters = head.slice(Math.min(nameLength + 1, head.text.length)).trim();
  return { isRemoval, command, parameters, filter };
}

/** Splits `[system:event][:count]`. */
export function parseSwitch({ command, parameters }: TriggerSyntax): {
  target: Span | null;
  count: number;
} {
  const isAimed = AIMED_COMMANDS.some((aimed) => aimed === command);
  const targetLength = isAimed ? /^[^:]+:[^:]+/.exec(parameters.text)?.[0].length : -1;
  if (targetLength === undefined) {
    throw parameters.error(`expected an event here, as in ${command}:kmem:kmalloc`);
  }
  const rest = parameters.slice(targetLength + 1);
  const count = rest.slice(0, rest.text.search(/(?<=.):$|$/));
  return {
    target: isAimed ? parameters.slice(0, targetLength) : null,
    count: count.text === '' ? Number.POSITIVE_INFINITY : Number(count.toUnsigned()),
  };
}

/** `count` and `isPaused` are as they stand now. */
export function spellTrigger(
  trigger: HistTrigger | SwitchTrigger,
  count: number,
  isPaused: boolean,
): string {
  const filter = trigger.filterText === null ? '' : ` if ${trigger.filterText}`;
  if (isHist(trigger))
    return `${spellHist(trigger.hist)}${filter} [${isPaused ? 'paused' : 'active'}]`;
  const target = trigger.target ? `:${trigger.target.system}:${trigger.target.name}` : '';
  const limit = Number.isFinite(count) ? `count=${count}` : 'unlimited';
  return `${trigger.command}${target}:${limit}${filter}`;
}
