// The commands about programs that emit, and those that emit themselves.
import { setTimeout } from 'node:timers/promises';
import { misuse } from '../../../base/error.js';
import { suggestion } from '../../../base/text.js';
import { Channel, maskOf } from '../../../live/emit/channel.js';
import { createModule, type Module } from '../../../live/emit/module.js';
import {
  CATEGORIES,
  type Category,
  readSwitches,
  writeSwitches,
} from '../../../live/emit/switches.js';
import { type LiveSource, type OWN_EVENTS, OWN_MODULE } from '../live-source.js';
import { type Commands, listed, splitWords, unquoted } from './command.js';

/** SVEN's names. Nothing emits the last three. */
const ALIASES: ReadonlyMap<string, readonly Category[]> = new Map([
  ['all', CATEGORIES],
  ['strings', ['log']],
  ['func', ['function']],
  ['mod', ['event']],
  ['perf', ['span', 'counter']],
  ['regio', []],
  ['smd', []],
  ['fw', []],
]);
const ARRIVAL_MS = 1000;
const ON_CALL_COUNT = 500;
const OFF_CALL_COUNT = 5_000_000;

function categoriesOf(word: string): readonly Category[] {
  const found = ALIASES.get(word) ?? CATEGORIES.filter((category) => category === word);
  if (found.length > 0 || ALIASES.has(word)) return found;
  const hint = suggestion(word, CATEGORIES) || `; there are: all, ${CATEGORIES.join(', ')}`;
  throw misuse(`there is no category "${word}"${hint}`);
}

/** The console's own module, writing to its instance. */
export async function withOwnModule<Value>(
  { instancePath: folder }: LiveSource,
  disabled: readonly Category[],
  job: (module: Module<typeof OWN_EVENTS>) => Value | Promise<Value>,
): Promise<Value> {
  const channel = new Channel(() => ({ folder, mask: maskOf(disabled) }));
  try {
    channel.refresh();
    return await job(createModule(OWN_MODULE, channel));
  } finally {
    channel.close();
  }
}

/** So that a `dump` on the next line shows what was just written. */
async function awaitArrival({ taps }: LiveSource, signal: AbortSignal): Promise<void> {
  const arrival = new AbortController();
  const tap = async (): Promise<void> => arrival.abort();
  taps.add(tap);
  const either = AbortSignal.any([signal, arrival.signal]);
  await setTimeout(ARRIVAL_MS, undefined, { signal: either }).catch(() => {});
  taps.delete(tap);
}

function nanosecondsOf(module: Module<typeof OWN_EVENTS>, callCount: number): string {
  const startMs = performance.now();
  for (let count = 0; count < callCount; count++) module.events.test({ count, text: 'overhead' });
  return `${(((performance.now() - startMs) * 1e6) / callCount).toFixed(1)} ns a call`;
}

export const EMIT_COMMANDS: Commands = {
  hot: {
    usage: '[enable|disable CATEGORY...]',
    help: 'switch what every running program emits',
    run(session, text) {
      const [verb, ...words] = splitWords(text);
      let switches = readSwitches();
      if (verb !== undefined) {
        if (!/^(?:en|dis)able$/.test(verb) || words.length === 0) {
          throw misuse(
            'hot needs enable or disable, and then categories; "hot enable ?" lists them',
          );
        }
        const named = words.flatMap(categoriesOf);
        const disabled = CATEGORIES.filter((category) =>
          named.includes(category) ? verb === 'disable' : switches.disabled.includes(category),
        );
        switches = { ...switches, disabled };
        writeSwitches(switches);
      }
      const on = CATEGORIES.filter((category) => !switches.disabled.includes(category));
      return session.print([
        `on: ${on.join(' ') || '-'}; off: ${switches.disabled.join(' ') || '-'}`,
      ]);
    },
    choices: (_, words) => (words.length === 0 ? ['enable', 'disable'] : ['all', ...CATEGORIES]),
  },
  logwrite: {
    usage: '[TEXT]',
    help: 'write a log line; with no text, one event of each category',
    async run(session, text, signal) {
      const source = await session.requireLive('logwrite');
      const { disabled } = readSwitches();
      if (text !== '' && disabled.includes('log')) {
        return session.note(
          'nothing is written, since log is off; "hot enable log" switches it on',
        );
      }
      await withOwnModule(source, disabled, (module) => {
        if (text !== '') return module.log(unquoted(text));
        module.apiCall('logwrite');
        module.enter('logwrite');
        module.begin('logwrite');
        module.counter('level', 1);
        module.events.test({ count: 1, text: 'a typed event' });
        module.log('a log line');
        module.end('logwrite');
        module.exit('logwrite');
        module.apiReturn('logwrite', 0);
      });
      if (source.isCapturing) await awaitArrival(source, signal);
      else session.note('the console is paused, so it does not keep this; "run" goes on');
    },
  },
  overhead: {
    usage: '',
    help: `measure a call that is on, by writing ${ON_CALL_COUNT} events, and one that is off`,
    async run(session) {
      const source = await session.requireLive('overhead');
      const off = await withOwnModule(source, CATEGORIES, (own) =>
        nanosecondsOf(own, OFF_CALL_COUNT),
      );
      const on = await withOwnModule(source, [], (own) => nanosecondsOf(own, ON_CALL_COUNT));
      await session.print(listed(Object.entries({ on, off })));
    },
  },
};
