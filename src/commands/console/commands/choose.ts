// The commands that choose events, and how their times are shown.
import { invalidArgument, misuse } from '../../../base/error.js';
import { counted } from '../../../base/text.js';
import { TIME_MODES, type TimeMode } from '../lines.js';
import { LiveSource } from '../live-source.js';
import type { Session } from '../session.js';
import { describeSpec, parseSpec, SPEC_USAGE, specChoices } from '../spec.js';
import { type Commands, countOf, firstWord, splitFirst } from './command.js';

// Each rule may nest the filter of an event once more, and the kernel's language allows 64 levels.
const MAX_RULE_COUNT = 48;

const choicesAfter = ({ source, modules }: Session, words: string[], partial: string): string[] =>
  specChoices(words, partial, source?.scope ?? null, modules);

export const CHOICE_COMMANDS: Commands = {
  filter: {
    usage: `[accept|reject ${SPEC_USAGE}]`,
    help: 'choose the events to show and save; the last rule that matches an event decides',
    async run(session, text) {
      const [verb, rest] = splitFirst(text);
      if (verb === '') {
        const lines = session.rules.map(
          ({ accepts, spec }) => `filter ${accepts ? 'accept' : 'reject'} ${describeSpec(spec)}`,
        );
        return session.print(lines.length > 0 ? lines : ['filter accept all']);
      }
      if (verb !== 'accept' && verb !== 'reject') {
        throw invalidArgument('the first word of a filter', 'accept or reject', verb);
      }
      const rule = { accepts: verb === 'accept', spec: parseSpec(rest) };
      session.check(rule.spec);
      if (rest === 'all') session.rules = [];
      if (session.rules.length === MAX_RULE_COUNT) {
        throw misuse(
          `there are ${MAX_RULE_COUNT} rules already; "filter accept all" starts afresh`,
        );
      }
      const isNeedless = rule.accepts && session.rules.length === 0;
      if (!isNeedless) session.rules = [...session.rules, rule];
      else if (rest !== 'all')
        session.note('all is accepted already; "filter reject all" comes first');
    },
    choices: (session, [verb, ...words], partial) =>
      verb === undefined ? ['accept', 'reject'] : choicesAfter(session, words, partial),
  },
  trigger: {
    usage: `[off | ${SPEC_USAGE}]`,
    help: 'stop a run at such an event',
    async run(session, text) {
      const { trigger, source } = session;
      if (text === '') return session.print([`trigger ${trigger ? describeSpec(trigger) : 'off'}`]);
      const spec = text === 'off' ? null : parseSpec(text);
      if (spec) session.check(spec);
      session.trigger = spec;
      if (source instanceof LiveSource) source.rearm();
    },
    choices: (session, words, partial) => [
      ...(words.length === 0 ? ['off'] : []),
      ...choicesAfter(session, words, partial),
    ],
  },
  triggerdelay: {
    usage: '[N]',
    help: 'let a run go on for N accepted events after its trigger',
    async run(session, text) {
      if (text === '') await session.print([counted(session.delayCount, 'event')]);
      else session.delayCount = countOf(text, 'the number of events');
    },
  },
  time: {
    usage: `[${Object.keys(TIME_MODES).join('|')}]`,
    help: 'show times as they are, since the event before, since that of the module, or before the last',
    async run(session, text) {
      const { timeMode } = session;
      if (text === '') return session.print([`${timeMode}: ${TIME_MODES[timeMode]}`]);
      if (!Object.hasOwn(TIME_MODES, text)) {
        throw invalidArgument('the mode', Object.keys(TIME_MODES).join(', '), text);
      }
      session.timeMode = text as TimeMode;
    },
    choices: firstWord(...Object.keys(TIME_MODES)),
  },
};
