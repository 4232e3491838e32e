import { Readable } from 'node:stream';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { open } from '../../../lib/index.js';
import { caseCount } from '../../support/cases.js';
import { MACHINES, reportOf, svenEvents, svenLog, svenRecording, tour } from './writers.js';

const EVENTS = Array.from({ length: 24 }, (_, index) => ({
  ticks: index * 2 ** 29,
  type: 1 + (index % 12),
  subtype: 1 + index,
  payload: [index, 0x41414141],
}));
const CLEAR_CODES = ['DAMAGED_INPUT', 'UNSUPPORTED_INPUT', 'LIMIT_EXCEEDED'];

const edit = fc.record({
  place: fc.nat(),
  run: fc.oneof(
    fc.uint8Array({ minLength: 1, maxLength: 4 }),
    fc.constantFrom([0, 0, 0, 0], [255, 255, 255, 255], [255, 255, 255, 127], [1], [8], [15]),
  ),
});

function mutate(sample, edits, keptBytes) {
  const bytes = Buffer.from(sample);
  for (const { place, run } of edits) Buffer.from(run).copy(bytes, place % bytes.length);
  return bytes.subarray(0, keptBytes ?? bytes.length);
}

/** Says whether the file opened. One that does must give as many rows and lines as it counts. */
async function readAll(bytes) {
  const capture = await open(Readable.from([bytes])).catch((error) => {
    expect(CLEAR_CODES, error.stack).toContain(error.code);
  });
  if (!capture) return false;
  try {
    const { tables } = await capture.info();
    const eventCount = tables.reduce((total, { rowCount }) => total + rowCount, 0);
    let rowCount = 0;
    for await (const { batch } of capture.batches({ onWarning() {} })) rowCount += batch.numRows;
    expect(rowCount).toBe(eventCount);
    expect((await reportOf(capture)).length).toBeGreaterThanOrEqual(eventCount);
  } finally {
    await capture.close();
  }
  return true;
}

test.each([
  [
    'SVEN',
    [svenLog(EVENTS), svenEvents(EVENTS, 'old'), svenRecording({ data: svenEvents(EVENTS) })],
  ],
  ['Data Streams', Object.values(MACHINES).map(tour)],
])('a mutated %s file is read, or refused with a reason', async (_, samples) => {
  const outcomes = new Set();
  const property = fc.asyncProperty(
    fc.constantFrom(...samples),
    fc.array(edit, { minLength: 1, maxLength: 12, size: 'max' }),
    fc.option(fc.integer({ min: 1, max: 2500 }), { freq: 2 }),
    async (...mutation) => void outcomes.add(await readAll(mutate(...mutation))),
  );
  await fc.assert(property, {
    seed: 8,
    numRuns: Number(process.env.MUTATION_COUNT ?? caseCount(300)),
  });
  expect(outcomes).toEqual(new Set([true, false]));
});
