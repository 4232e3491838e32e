// Says what a run of the language needed and the capture lacked.
import { misuse } from '../../base/error.js';
import { listSome } from '../../base/text.js';
import type { Tally } from '../../engine/tally.js';
import type { EventSource } from '../../format/event-format.js';
import { tableNameOf } from '../../input/selection.js';
import { isDerived } from '../../model/catalog.js';
import { USUAL_CLOCK } from '../hist/spec.js';
import { SWITCH } from '../trigger/event-code.js';
import { choosesFunctions, isFunctionEvent } from '../trigger/functions.js';
import { CHILD_FIELDS, isKernelStack } from '../trigger/gate-code.js';
import type { Machine } from '../trigger/machine.js';
import { growsByForks, isHist, tracksForks, triggersOf } from '../trigger/program.js';
import type { ProgramPlan } from './plan.js';

const STACK_REMEDY = 'record them with a stacktrace trigger, or trace-cmd record -T';

/** Call it once the scan has ended. `machines` are those that ran on the calling thread. */
export function noteShortfalls(
  tally: Tally,
  plan: ProgramPlan,
  machines: readonly Machine[],
): void {
  const { setup, instance, compiler } = plan;
  const { program, facts } = compiler;
  const summary = tally.summarize();
  const tables = new Set(summary.tables.map(({ name }) => name));
  const occurs = (event: EventSource): boolean =>
    summary.instances.some(({ name }) => tables.has(tableNameOf(name, event)));
  const noteEvents = (events: readonly EventSource[], words: (list: string) => string): void => {
    if (events.length > 0) tally.note(words(listSome(events.map(({ table }) => table))));
  };
  const triggers = triggersOf(program);
  const recorded = facts.capture.events.filter(({ id }) => !facts.capture.derived?.has(id));
  if (machines.some(({ switches }) => switches[SWITCH.lacksStack] !== 0)) {
    if (facts.capture.stored?.has.stacks) {
      throw misuse(
        'this needs the table of stacks, and --stacks has moved them to their events; convert without it',
      );
    }
    if (!recorded.filter(isKernelStack).some(occurs)) {
      throw misuse(`this needs stacks, and the capture holds none; ${STACK_REMEDY}`);
    }
    tally.note(`some events have no recorded stack; ${STACK_REMEDY}`);
  }
  for (const warning of [...setup.tracefs.warnings, ...instance.warnings]) tally.note(warning);
  noteEvents(
    [...instance.namedEvents].filter((event) => recorded.includes(event) && !occurs(event)),
    (list) => `what was read holds no event of ${list}; was it recorded?`,
  );
  noteEvents(
    [...instance.unfiltered].filter(
      (event) => (occurs(event) || isDerived(event)) && compiler.mayWrite(event),
    ),
    (list) => `a filter does not fit the fields of ${list}, so it does not hold those events back`,
  );
  noteEvents(
    [...setup.tracefs.events.removed].filter(occurs),
    (list) => `the recipe removes ${list}, so the recorded events of that name are left out`,
  );
  noteEvents(
    setup.tracefs.events.replaced.filter(occurs),
    (list) => `the recipe defines ${list} anew, so the recorded events of that name are left out`,
  );
  if (
    tracksForks(program) &&
    !recorded.some((event) => CHILD_FIELDS.has(event.table) && occurs(event))
  ) {
    const option = growsByForks(program) ? 'event-fork' : 'function-fork';
    tally.note(`${option} found no child, as the capture holds no sched_process_fork`);
  }
  const { functions } = program;
  const choosesCalls =
    choosesFunctions(functions) || functions.pids.length + functions.excludedPids.length > 0;
  if (choosesCalls && !recorded.filter(isFunctionEvent).some(occurs)) {
    tally.note(
      'the recipe chooses among function calls, and what was read holds none; were they recorded?',
    );
  }
  if (compiler.writes && !program.isOn && !triggers.some(({ command }) => command === 'traceon')) {
    tally.note('tracing_on is 0 throughout, as every write takes effect before the first event');
  }
  const clocks = triggers.filter(isHist).flatMap(({ hist }) => hist.clock ?? []);
  for (const clock of clocks.filter((name) => name !== USUAL_CLOCK && name !== summary.clock)) {
    tally.note(`times stay on the capture's clock, not on ${clock}`);
  }
  if (clocks.length > 0 && summary.clockUnit === 'ticks') {
    tally.note(`common_timestamp counts ticks of the clock ${summary.clock}, also with .usecs`);
  }
  const isIncomplete =
    summary.damageCount > 0 ||
    summary.warnings.some((warning) => /^the kernel .*lost/.test(warning));
  if (triggers.length > 0 && isIncomplete) {
    tally.note('the triggers ran across lost events, so counts may be low and pairs wrong');
  }
}
