// Named sets of events, each with what some of the commands need.

import { RingmillError } from '../base/error.js';
import type { EventSource } from '../format/event-format.js';
import { isMatch } from '../input/selection.js';
import { optionOfRules, rulesOf } from '../language/recipe/setup.js';
import { DERIVED_TABLES, type DerivedName, SWITCH } from '../model/catalog.js';
import { eventsMatching } from './kernel-events.js';
import type { LiveOptions, PresetName } from './options.js';

interface Preset {
  /** It records what these are made of. */
  readonly tables: readonly DerivedName[];
  /** Nearly every kernel has them, and an answer is missing without one. */
  readonly expected: readonly string[];
  readonly others?: readonly string[];
  readonly clock?: string;
  readonly triggers?: Readonly<Record<string, string>>;
}

const WAKING = 'sched:sched_waking';
const MOVES = ['sched:sched_wakeup', 'sched:sched_migrate_task'];

const PRESETS: Readonly<Record<PresetName, Preset>> = {
  latency: {
    tables: ['thread_state', 'irq_slice'],
    expected: [
      ...[SWITCH, WAKING, 'irq:irq_handler_entry'],
      ...['start', 'expire_entry', 'expire_exit'].map((name) => `timer:hrtimer_${name}`),
    ],
    others: [...MOVES, 'sched:sched_pi_setprio'],
    // The clock of most timers.
    clock: 'mono',
  },
  offcpu: {
    tables: ['thread_state'],
    expected: [SWITCH, WAKING],
    triggers: { [SWITCH]: 'stacktrace' },
  },
  io: {
    tables: ['block_slice', 'thread_state', 'irq_slice'],
    expected: ['block:block_rq_issue', 'block:block_rq_complete', SWITCH, WAKING],
    others: MOVES,
  },
  power: {
    tables: ['frequency_slice', 'idle_slice', 'sched_slice'],
    expected: ['power:cpu_frequency', 'power:cpu_idle', SWITCH],
  },
};

export interface Kernel {
  readonly events: readonly EventSource[];
  readonly clocks: readonly string[];
}

/** Adds the presets' events, as far as the kernel has them. A clock of the user's wins. */
export function withPresets(
  options: LiveOptions,
  { events: known, clocks }: Kernel,
): { options: LiveOptions; warnings: string[] } {
  const matching = (patterns: readonly string[]): EventSource[] => eventsMatching(known, patterns);
  const [events, warnings] = [new Set(options.events), [] as string[]];
  const rules = rulesOf('triggers', options.triggers);
  let { clock } = options;
  for (const name of new Set(options.presets)) {
    const { tables, expected, others = [], triggers = {}, clock: wanted } = PRESETS[name];
    const lacking = expected.filter((pattern) => matching([pattern]).length === 0);
    const lack = `the kernel lacks events of the preset ${name}: ${lacking.join(', ')}`;
    if (lacking.length === expected.length) throw new RingmillError('UNKNOWN_EVENT', lack);
    if (lacking.length > 0) warnings.push(lack);
    const feeding = DERIVED_TABLES.filter((table) => tables.includes(table.name as DerivedName));
    const patterns = [...feeding.flatMap(({ records }) => records), ...expected, ...others];
    for (const { table } of matching(patterns)) events.add(table);
    for (const [pattern, text] of Object.entries(triggers)) {
      const isGiven = rules.some(
        ([other, own]) => own === text && matching([pattern]).some((one) => isMatch(other, one)),
      );
      if (!isGiven && !lacking.includes(pattern)) rules.push([pattern, text]);
    }
    if (wanted && clocks.includes(wanted)) clock ??= wanted;
  }
  return {
    options: {
      ...options,
      events: [...events],
      clock,
      triggers: optionOfRules(rules),
    },
    warnings,
  };
}
