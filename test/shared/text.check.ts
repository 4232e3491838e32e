// `report --ns` and then `convert --formats` must give back what the capture holds.
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { roundTrip } from '../input/text/round-trip.js';

const SHARED = join(import.meta.dirname, '../../../shared');
const CAPTURES = ['captures/recorded', 'oracle/ordered', 'oracle/smp'].flatMap((folder) =>
  readdirSync(join(SHARED, folder))
    .filter((name) => /\.(?:dat|tar)(?:\.zst)?$/.test(name))
    .map((name) => join(folder, name)),
);
const totals = { eventCount: 0, valueCount: 0, with: 0, without: 0 };

test.each(CAPTURES)('%s comes back from its text', async (name) => {
  const results = await roundTrip(join(SHARED, name));
  totals.eventCount += results.with.eventCount;
  totals.valueCount += results.with.valueCount;
  for (const key of ['with', 'without']) totals[key] += results[key].typedCount;
  expect([results.with.faults, results.without.faults]).toEqual([[], []]);
  expect(results.with.valueCount).toBeGreaterThanOrEqual(results.with.eventCount);
});

// docs/text-input.md gives these figures.
afterAll(() => {
  const share = (key) => `${((100 * totals[key]) / totals.eventCount).toFixed(1)}%`;
  console.log(
    `${totals.valueCount} values of ${totals.eventCount} events agree; fully typed: ` +
      `${share('with')} with formats, ${share('without')} without`,
  );
});
