// The wakeup tracers pad a priority to three columns, so such a line starts as a marker's does.
import { expect, test } from 'vitest';
import { openTuned, tablesOf } from '../../support/read.js';

test('a wake-up by a real-time task is no marker', async () => {
  const text = `# tracer: wakeup
     irq/28-163   [000] dNh5.    60.529997:      163: 49:R   + [000]     170:255:R chrt
     irq/28-163   [000] d..3.    60.529998:      163: 49:S ==> [000]     170:255:R chrt
`;
  expect(await tablesOf(await openTuned(Buffer.from(text)))).toMatchObject({
    'ftrace/wakeup': [{ next_comm: 'chrt' }],
    'ftrace/context_switch': [{ next_comm: 'chrt' }],
  });
});
