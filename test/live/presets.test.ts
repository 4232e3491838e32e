import { expect, test } from 'vitest';
import { withPresets } from '../../dist/live/presets.js';
import { ringmill } from '../support/run.js';

const kernelWith = (...tables) => ({
  clocks: ['local', 'mono'],
  events: tables.map((table) => ({
    table,
    system: table.split('/')[0],
    name: table.split('/')[1],
  })),
});
const SCHEDULER = ['sched/sched_switch', 'sched/sched_waking'];

test('a preset takes what the kernel has, and says what it lacks', () => {
  const kernel = kernelWith(...SCHEDULER, 'ipi/ipi_entry', 'irq/irq_handler_entry', 'kmem/kfree');
  const { options, warnings } = withPresets({ presets: ['latency'], events: ['net'] }, kernel);
  expect(options).toMatchObject({
    events: ['net', ...SCHEDULER, 'ipi/ipi_entry', 'irq/irq_handler_entry'],
    clock: 'mono',
  });
  expect(warnings).toEqual([expect.stringMatching(/preset latency: timer:hrtimer_start, /)]);
  expect(() => withPresets({ presets: ['power'] }, kernelWith('kmem/kfree'))).toThrow(
    'the kernel lacks events of the preset power',
  );
});

test("the user's clock and triggers stay, and no trigger is set twice", () => {
  const kernel = kernelWith(...SCHEDULER);
  const optionsOf = (given) =>
    withPresets({ presets: ['latency', 'offcpu'], ...given }, kernel).options;
  expect(optionsOf({ clock: 'local', triggers: { sched_waking: 'traceoff' } })).toMatchObject({
    clock: 'local',
    triggers: { sched_waking: ['traceoff'], 'sched:sched_switch': ['stacktrace'] },
  });
  expect({ ...optionsOf({ triggers: { sched_switch: 'stacktrace' } }).triggers }).toEqual({
    sched_switch: ['stacktrace'],
  });
});

test('a preset that does not exist is refused before tracefs is looked for', () => {
  const words = ['record', '--preset', 'lateny', '--tracefs', '/no/tracefs/here', '-o', 'none.dat'];
  expect(ringmill(words)).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('latency, offcpu, io, power'),
  });
});
