import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { svenEvents, svenRecording } from '../../input/apps/writers.js';
import { scratch } from '../../support/run.js';

/** A folder with `event.bbr`: at 1 MHz, a call and its return each second, among other events. */
export function folderWithRecording() {
  const events = [1, 2, 3].flatMap((second) => [
    { ticks: second * 1e6, type: 12, subtype: 1, payload: [second] },
    { ticks: second * 1e6 + 3, type: 2, subtype: 2, unit: 1, payload: 'tick' },
    { ticks: second * 1e6 + 14, type: 12, subtype: 2 },
    { ticks: second * 1e6 + 500, type: 9, subtype: 1, module: 0x2d, payload: [second * 100] },
  ]);
  const folder = scratch();
  writeFileSync(join(folder, 'event.bbr'), svenRecording({ data: svenEvents(events) }));
  return folder;
}

export const timesAndKinds = (lines) =>
  lines.map((line) => /^(.*) \[000\] (\S+): .*subtype=(\w+)/.exec(line).slice(1).join(' '));

export const CALLS_BEFORE_THE_LAST = [2, 1, 0].flatMap((seconds) => [
  `t-: ${seconds}.000014000 sven:api call`,
  `t-: ${seconds}.000000000 sven:api return`,
]);
